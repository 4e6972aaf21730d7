/* Tells a Sheaf archive from other input, and sends each its way. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "present.h"
#include "session.h"
#include "unseekable.h"

/* An archive whose header was zeroed still opens by its end, and must not reach libarchive, which
 * would take it for an empty tar and report nothing. */
static bool may_be_sheaf(const void *start, size_t size) {
    static const uint8_t zeros[SHEAF_SNIFF_SIZE];
    return sheaf_sniff(start, size) ||
           (size >= sizeof zeros && memcmp(start, zeros, sizeof zeros) == 0);
}

/* Opens a session's reader on `fd`, or on memory if that is -1. NULL after a failure. */
static bridge_session *open_session(int fd, sheaf_view memory, const sheaf_bridge_options *options,
                                    sheaf_error *error) {
    bridge_session *session = sheaf_bridge_session_new(options, error);
    if (!session)
        return NULL;
    sheaf_status status =
        fd >= 0 ? sheaf_reader_open_fd(fd, &session->options, &session->reader, error)
                : sheaf_reader_open_memory(memory.data, memory.size, &session->options,
                                           &session->reader, error);
    if (status == SHEAF_OK)
        return session;
    sheaf_bridge_session_free(session);
    return NULL;
}

/* Presents the session, or else reports `error`. `owned_fd`, if not -1, is closed in the end. */
static int present(struct archive *archive, bridge_session *session, int owned_fd,
                   const sheaf_error *error) {
    if (!session) {
        if (owned_fd >= 0)
            close(owned_fd);
        return sheaf_bridge_fail(archive, error);
    }
    session->fd = owned_fd;
    return sheaf_bridge_present(archive, session->reader, session->threads,
                                (bridge_owner){sheaf_bridge_session_free, session});
}

static int open_unseekable(struct archive *archive, int fd, bool owned,
                           const sheaf_bridge_options *options) {
    unseekable input;
    sheaf_error error;
    sheaf_status status = sheaf_unseekable_begin(fd, &input, &error);
    if (status == SHEAF_OK && !may_be_sheaf(input.start, input.start_size))
        return sheaf_unseekable_pass(&input, owned, archive);
    int copy = -1;
    if (status == SHEAF_OK)
        sheaf_unseekable_spool(&input, sheaf_bridge_settle(options).spool_directory, &copy, &error);
    if (owned)
        close(fd);
    if (copy < 0)
        return sheaf_bridge_fail(archive, &error);
    bridge_session *session = open_session(copy, (sheaf_view){0}, options, &error);
    if (!session && error.status == SHEAF_WRONG_FORMAT && lseek(copy, 0, SEEK_SET) == 0)
        return sheaf_unseekable_pass(&(unseekable){.fd = copy}, true, archive);
    return present(archive, session, copy, &error);
}

/* `path` is the name that the bridge opened `fd` by, or NULL if the descriptor is the caller's. */
static int open_descriptor(struct archive *archive, int fd, const char *path,
                           const sheaf_bridge_options *options) {
    struct stat about;
    off_t position = -1;
    if (fstat(fd, &about) == 0 && (S_ISREG(about.st_mode) || S_ISBLK(about.st_mode)))
        position = lseek(fd, 0, SEEK_CUR);
    uint8_t start[SHEAF_SNIFF_SIZE];
    ssize_t got = position < 0 ? 0 : pread(fd, start, sizeof start, position);
    bool candidate = got > 0 && may_be_sheaf(start, (size_t)got);
    /* A reader takes a file from its start. */
    if (position < 0 || (candidate && position > 0))
        return open_unseekable(archive, fd, path != NULL, options);
    if (candidate) {
        sheaf_error error;
        bridge_session *session = open_session(fd, (sheaf_view){0}, options, &error);
        if (session || error.status != SHEAF_WRONG_FORMAT)
            return present(archive, session, path ? fd : -1, &error);
    }
    if (!path)
        return archive_read_open_fd(archive, fd, BRIDGE_BLOCK_SIZE);
    close(fd);
    return archive_read_open_filename(archive, path, BRIDGE_BLOCK_SIZE);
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
    if (may_be_sheaf(bytes, size)) {
        sheaf_error error;
        bridge_session *session = open_session(-1, (sheaf_view){bytes, size}, options, &error);
        if (session || error.status != SHEAF_WRONG_FORMAT)
            return present(archive, session, -1, &error);
    }
    return archive_read_open_memory(archive, bytes, size);
}
