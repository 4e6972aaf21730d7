/* Calls codecs directly, on buffers of exact size that end at a page which cannot be touched. So a
 * stray read or write stops the test in any build, also where it is a vector instruction. */
#ifndef SHEAF_TEST_BLOCKS_H
#define SHEAF_TEST_BLOCKS_H

#include "support.h"

typedef struct block {
    const sheaf_codec *codec;
    uint8_t *bytes; /* from malloc */
    size_t size;
    uint64_t payload_bits;
} block;

/* A group's set-up and tear-down; in between, `builtins` holds the built-in codecs. */
int open_builtins(void **state);
int close_builtins(void **state);
extern sheaf_registry *builtins;

/* A prepared dictionary that every call is given, for both directions; at first NULL. */
extern const void *block_dictionary;

sheaf_method method_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Fails the test unless every CPU path writes the same block and reads the data back from it. */
block round_trip(sheaf_method method, const void *data, size_t size);

/* The payload bits of a round trip. */
uint64_t bits_of(sheaf_method method, const void *data, size_t size);

/* Decodes on every CPU path, and fails the test unless they agree. Returns NULL, or the cause for
 * which the block is corrupt. `out` may be NULL. */
const char *decode_block(const sheaf_codec *codec, const void *bytes, size_t size, uint8_t *out,
                         size_t out_size);

/* Data of one of many shapes: flat, skewed, steep, textual, constant. */
void fill_varied(uint64_t *seed, uint8_t *out, size_t size);

/* Mostly small, and often at the edge of a vector or a run. */
size_t varied_size(uint64_t *seed);

#endif
