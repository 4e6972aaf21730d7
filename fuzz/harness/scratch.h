/* Files for the harnesses that need them. */
#ifndef SHEAF_FUZZ_SCRATCH_H
#define SHEAF_FUZZ_SCRATCH_H

#include <stddef.h>

/* This process's own folder under $TMPDIR: an absolute path, made on the first call and removed at
 * exit. */
const char *scratch_folder(void);

/* Removes `name` and all that is below it, following no link. */
void remove_tree(int folder, const char *name);

/* Replaces the contents of the file at `path`. */
void write_file(const char *path, const void *bytes, size_t size);

/* A descriptor to read the bytes from: a file in memory, or a pipe if they fit one. */
int memory_file(const void *bytes, size_t size);
int filled_pipe(const void *bytes, size_t size);

#endif
