/* Hands a reader to libarchive. It takes no formats from outside, so it is given a pax stream. */
#ifndef SHEAF_BRIDGE_PRESENT_H
#define SHEAF_BRIDGE_PRESENT_H

#include <sheaf/bridge.h>

/* What to release when the handle is closed, or at once if it does not open. */
typedef struct bridge_owner {
    void (*release)(void *context); /* or NULL */
    void *context;
} bridge_owner;

int sheaf_bridge_present(struct archive *archive, sheaf_reader *reader, unsigned threads,
                         bridge_owner owner);

/* Makes a failure the handle's error, and returns ARCHIVE_FATAL. */
int sheaf_bridge_fail(struct archive *archive, const sheaf_error *error);
int sheaf_bridge_fail_system(struct archive *archive, int number, const char *what);

#endif
