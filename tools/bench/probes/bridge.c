/* Reads all of an archive as a libarchive program would, and prints how many bytes that was. */
#include <sheaf/bridge.h>

#include <stdio.h>

int main(int argc, char **argv) {
    static char buffer[64 << 10];
    if (argc != 2) {
        fputs("usage: probe-bridge ARCHIVE\n", stderr);
        return 2;
    }
    struct archive *archive = archive_read_new();
    struct archive_entry *entry;
    unsigned long long total = 0;
    archive_read_support_format_all(archive);
    int status = sheaf_archive_read_open_filename(archive, argv[1], NULL);
    while (status == ARCHIVE_OK &&
           (status = archive_read_next_header(archive, &entry)) == ARCHIVE_OK) {
        la_ssize_t got;
        while ((got = archive_read_data(archive, buffer, sizeof buffer)) > 0)
            total += (unsigned long long)got;
        status = (int)got;
    }
    if (status == ARCHIVE_EOF)
        printf("%llu\n", total);
    else
        fprintf(stderr, "%s: %s\n", argv[1], archive_error_string(archive));
    archive_read_free(archive);
    return status == ARCHIVE_EOF ? 0 : 1;
}
