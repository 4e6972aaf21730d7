/* Buffers of an exact size, so that a codec that goes one byte too far is caught. */
#ifndef SHEAF_FUZZ_FENCE_H
#define SHEAF_FUZZ_FENCE_H

#include <stddef.h>
#include <stdint.h>

typedef struct fenced {
    uint8_t *data;
    size_t size;
} fenced;

/* These never fail. The sanitizers see nothing of a plugin that was built without them, so with a
 * plugin loaded each buffer ends at a page that cannot be touched. */
fenced fence_new(size_t size);
fenced fence_copy(const void *bytes, size_t size);
void fence_free(fenced buffer);

#endif
