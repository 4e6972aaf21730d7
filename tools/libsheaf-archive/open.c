/* Tells a Sheaf archive from other input, and sends each its way. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "present.h"
#include "session.h"
#include "unseekable.h"

/* `status` is that of opening the session's reader. */
static int present(struct archive *archive, bridge_session *session, sheaf_status status,
                   const sheaf_error *error) {
    if (status == SHEAF_OK)
        return sheaf_bridge_present(archive, session->reader,
                                    (bridge_owner){sheaf_bridge_session_free, session});
    sheaf_bridge_session_free(session);
    return sheaf_bridge_fail(archive, error);
}

/* Reads `fd` in place, or else a copy of `input`. If `owned`, `fd` is closed in the end. */
static int open_sheaf(struct archive *archive, int fd, bool owned, const unseekable *input,
                      const sheaf_bridge_options *options) {
    sheaf_error error;
    sheaf_status status = SHEAF_OK;
    bridge_session *session = sheaf_bridge_session_new(options, &error);
    if (session && input)
        status =
            sheaf_unseekable_spool(input, session->options.spool_directory, &session->fd, &error);
    if (owned && session && !input)
        session->fd = fd;
    else if (owned)
        close(fd);
    if (!session)
        return sheaf_bridge_fail(archive, &error);
    if (status == SHEAF_OK)
        status = sheaf_reader_open_fd(input ? session->fd : fd, &session->options, &session->reader,
                                      &error);
    return present(archive, session, status, &error);
}

/* `path` is the name that the bridge opened `fd` by, or NULL if the descriptor is the caller's. */
static int open_descriptor(struct archive *archive, int fd, const char *path,
                           const sheaf_bridge_options *options) {
    bool owned = path != NULL;
    struct stat about;
    off_t position = -1;
    if (fstat(fd, &about) == 0 && (S_ISREG(about.st_mode) || S_ISBLK(about.st_mode)))
        position = lseek(fd, 0, SEEK_CUR);
    if (position >= 0) {
        uint8_t start[SHEAF_SNIFF_SIZE];
        ssize_t got = pread(fd, start, sizeof start, position);
        if (got < 0 || !sheaf_sniff(start, (size_t)got)) {
            if (!owned)
                return archive_read_open_fd(archive, fd, BRIDGE_BLOCK_SIZE);
            close(fd);
            return archive_read_open_filename(archive, path, BRIDGE_BLOCK_SIZE);
        }
        if (position == 0)
            return open_sheaf(archive, fd, owned, NULL, options);
    }
    unseekable input;
    sheaf_error error;
    if (sheaf_unseekable_begin(fd, &input, &error) != SHEAF_OK) {
        if (owned)
            close(fd);
        return sheaf_bridge_fail(archive, &error);
    }
    if (sheaf_sniff(input.start, input.start_size))
        return open_sheaf(archive, fd, owned, &input, options);
    return sheaf_unseekable_pass(&input, owned, archive);
}

int sheaf_archive_read_open_filename(struct archive *archive, const char *path,
                                     const sheaf_bridge_options *options) {
    if (!path || !*path)
        return open_descriptor(archive, STDIN_FILENO, NULL, options);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0)
        return open_descriptor(archive, fd, path, options);
    sheaf_error error;
    sheaf_fail_system(&error, errno, "cannot open %s", path);
    return sheaf_bridge_fail(archive, &error);
}

int sheaf_archive_read_open_fd(struct archive *archive, int fd,
                               const sheaf_bridge_options *options) {
    return open_descriptor(archive, fd, NULL, options);
}

int sheaf_archive_read_open_memory(struct archive *archive, const void *bytes, size_t size,
                                   const sheaf_bridge_options *options) {
    if (!sheaf_sniff(bytes, size))
        return archive_read_open_memory(archive, bytes, size);
    sheaf_error error;
    bridge_session *session = sheaf_bridge_session_new(options, &error);
    if (!session)
        return sheaf_bridge_fail(archive, &error);
    sheaf_status status =
        sheaf_reader_open_memory(bytes, size, &session->options, &session->reader, &error);
    return present(archive, session, status, &error);
}
