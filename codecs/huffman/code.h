/* n-ary Huffman codes: building one from counts, and its table at the start of a block. */
#ifndef SHEAF_HUFFMAN_CODE_H
#define SHEAF_HUFFMAN_CODE_H

#include "common/levels.h"
#include "common/rank.h"

#define MAX_HUFFMAN_TABLE_SIZE 320U

/* A code is given by its degree and each byte's depth, 0 if unused. A lone symbol has depth 1
 * here, though its codeword is empty. */
typedef struct huffman_table {
    unsigned degree;
    uint8_t depths[256];
} huffman_table;

/* Builds the optimal tree for `used` ranked symbols, at least one, and returns its weighted path
 * length. `table` may be NULL. */
uint64_t sheaf_huffman_build(const counted_symbol *ranked, size_t used, unsigned degree,
                             huffman_table *table);

/* The largest degree whose codewords take at most 3% more bits than the best degree's. */
unsigned sheaf_huffman_pick_degree(const counted_symbol *ranked, size_t used);

/* Numbers the tree canonically. Returns NULL, or why the depths are no Huffman tree. */
const char *sheaf_huffman_arrange(const huffman_table *table, level_code *code);

/* Returns the end of the table, for which `out` has room. */
uint8_t *sheaf_huffman_put_table(const huffman_table *table, uint8_t *out);

/* Reads, checks and arranges an untrusted table. Returns NULL or the cause of failure. */
const char *sheaf_huffman_take_code(byte_reader *in, level_code *code);

#endif
