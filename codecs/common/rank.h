/* Orders symbols by how often they occur. */
#ifndef SHEAF_RANK_H
#define SHEAF_RANK_H

#include <stddef.h>
#include <stdint.h>

typedef struct counted_symbol {
    uint64_t count;
    size_t symbol;
} counted_symbol;

/* Sorts by falling count, keeping the order of equals. `spare` is as large as `items`. */
void sheaf_sort_by_count(counted_symbol *items, counted_symbol *spare, size_t size);

#endif
