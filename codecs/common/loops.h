/* What `hcdc` and `ehcdc` share: coding their own output again. */
#ifndef SHEAF_LOOPS_H
#define SHEAF_LOOPS_H

#include <stddef.h>

#define MAX_LOOPS 16

#define CAUSE_LOOP_COUNT "the block has more than 16 loops"
#define CAUSE_LOOP_SIZE "a loop's output is larger than the block's size allows"

/* The most bytes that any loop over a block of `size` bytes may put out. Sixteen inflating loops
 * would otherwise take a hundred times the block's memory; the encoder stops early instead. */
static inline size_t loop_size_limit(size_t size) {
    return 2 * size + 256;
}

#endif
