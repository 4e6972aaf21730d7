/* The level-by-level layout that `huffman` and `ehcdc` share; docs/codecs.md specifies it.
 *
 * A run of symbols is stored as all their first digits, then the second digits of those that have
 * one, and so on. No digit's place depends on its neighbour's, so 64 are handled at once. */
#ifndef SHEAF_LEVELS_H
#define SHEAF_LEVELS_H

#include <sheaf/codec.h>

#include "common/bits.h"

#define RUN_SIZE ((size_t)16384)

/* A binary Huffman tree over the largest block is at most 34 deep. */
#define MAX_LEVELS 40U

/* The symbols of a grouped level are told apart by a suffix of this many bits. */
#define GROUP_BITS 4U
#define GROUP_SIZE (1U << GROUP_BITS)

/* A symbol that stands at inner node i of the level above and reads digit d reaches slot
 * i * radix + d. The first slots are the leaves, and the next ones this level's inner nodes. */
typedef struct code_level {
    uint16_t radix;
    uint16_t leaves;
    uint16_t nodes;
    bool grouped; /* slot 0 stands for all leaves, and slot 1 is the only inner node, if any */
} code_level;

typedef struct level_code {
    unsigned depth;
    unsigned size; /* symbols */
    code_level levels[MAX_LEVELS];
    uint8_t symbols[2 * 256]; /* level by level; the spare half lets lookups load whole tables */
} level_code;

/* The most that padding adds to the digits of `size` symbols, and room for the encoder's wide
 * stores. */
size_t sheaf_levels_overhead(size_t size);

/* The working memory, aligned to 64, that either direction needs for `size` symbols. */
size_t sheaf_levels_work_size(unsigned depth, size_t size);

/* Every byte of `in` has a codeword. Returns the end of the output. */
uint8_t *sheaf_encode_levels(const level_code *code, const uint8_t *in, size_t size, uint8_t *out,
                             uint8_t *work, uint32_t cpu);

/* Decodes all that is left of `in`, which is untrusted, to exactly `size` symbols. `code` has been
 * checked. Returns NULL or the cause of failure. */
const char *sheaf_decode_levels(const level_code *code, byte_reader in, uint8_t *out, size_t size,
                                uint8_t *work, uint32_t cpu);

#endif
