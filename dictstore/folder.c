#include "folder.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_folder(const char *path) {
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* A new folder is durable only once its parent is synced. */
static void sync_parent(const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int parent = open_folder(dirname(copy));
    if (parent >= 0) {
        fsync(parent);
        close(parent);
    }
}

/* Dictionaries hold fragments of the user's documents, so new folders are private. */
static bool make_folders(const char *path) {
    char prefix[PATH_MAX];
    size_t length = strlen(path);
    for (size_t end = 1; end <= length; end++) {
        if (end < length && path[end] != '/')
            continue;
        snprintf(prefix, sizeof prefix, "%.*s", (int)end, path);
        if (mkdir(prefix, 0700) == 0)
            sync_parent(prefix);
        else if (errno != EEXIST)
            return false;
    }
    return true;
}

sheaf_status sheaf_folder_lock(const char *path, lock_mode mode, locked_folder *folder,
                               sheaf_error *error) {
    *folder = (locked_folder){path, open_folder(path)};
    if (folder->descriptor < 0 && errno == ENOENT) {
        if (mode != LOCK_TO_CREATE)
            return SHEAF_OK;
        if (!make_folders(path))
            return sheaf_fail_system(error, errno, "cannot create the dictionary store %s", path);
        folder->descriptor = open_folder(path);
    }
    if (folder->descriptor < 0)
        return sheaf_fail_system(error, errno, "cannot open the dictionary store %s", path);
    int operation = mode == LOCK_TO_READ ? LOCK_SH : LOCK_EX;
    while (flock(folder->descriptor, operation | (mode == LOCK_TO_WRITE_IF_IDLE ? LOCK_NB : 0))) {
        int number = errno;
        if (number == EINTR)
            continue;
        sheaf_folder_unlock(folder);
        if (number == EWOULDBLOCK)
            return sheaf_fail(error, SHEAF_BUSY, "the dictionary store %s is in use", path);
        return sheaf_fail_system(error, number, "cannot lock the dictionary store %s", path);
    }
    return SHEAF_OK;
}

void sheaf_folder_unlock(locked_folder *folder) {
    if (folder->descriptor < 0)
        return;
    /* Closing is not enough: a child forked meanwhile by another thread shares the lock. */
    flock(folder->descriptor, LOCK_UN);
    close(folder->descriptor);
    folder->descriptor = -1;
}

sheaf_status sheaf_folder_check_writable(const char *path, sheaf_error *error) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    for (char *at = copy; faccessat(AT_FDCWD, at, W_OK | X_OK, AT_EACCESS) != 0; at = dirname(at))
        if (errno != ENOENT || strcmp(at, ".") == 0)
            return sheaf_fail_system(error, errno, "cannot write the dictionary store %s", path);
    return SHEAF_OK;
}
