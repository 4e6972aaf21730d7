/* Counts symbols, and orders them by how often they occur. */
#ifndef SHEAF_RANK_H
#define SHEAF_RANK_H

#include <stddef.h>
#include <stdint.h>

typedef struct counted_symbol {
    uint64_t count;
    size_t symbol;
} counted_symbol;

/* `size` is below 2^32. */
void sheaf_count_bytes(const uint8_t *bytes, size_t size, uint32_t counts[256]);

/* Sorts by falling count, keeping the order of equals. `spare` is as large as `items`. */
void sheaf_sort_by_count(counted_symbol *items, counted_symbol *spare, size_t size);

/* Lists the symbols that occur, the most frequent first and equals by value, and returns how many
 * there are. `ranked` has room for twice that many. */
size_t sheaf_rank_symbols(const uint32_t *counts, size_t symbols, counted_symbol *ranked);

#endif
