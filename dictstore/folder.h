/* The store's folder and its lock.
 *
 * The store takes flock(2) on the folder and opens LMDB with MDB_NOLOCK. LMDB's own locks belong
 * to the process, so closing one of two handles drops the other's; they need a writable lock file;
 * and they outlive a killed reader. flock has none of these faults. */
#ifndef SHEAF_DICTSTORE_FOLDER_H
#define SHEAF_DICTSTORE_FOLDER_H

#include <sheaf/status.h>

typedef struct locked_folder {
    const char *path;
    int descriptor; /* -1 if there is no such folder */
} locked_folder;

typedef enum lock_mode {
    LOCK_TO_READ,
    LOCK_TO_WRITE,
    LOCK_TO_CREATE,       /* as LOCK_TO_WRITE, making the folder and its parents first */
    LOCK_TO_WRITE_IF_IDLE /* SHEAF_BUSY in place of waiting */
} lock_mode;

sheaf_status sheaf_folder_lock(const char *path, lock_mode mode, locked_folder *folder,
                               sheaf_error *error);
void sheaf_folder_unlock(locked_folder *folder);

/* Whether the folder, or else the nearest parent that exists, may be written. */
sheaf_status sheaf_folder_check_writable(const char *path, sheaf_error *error);

#endif
