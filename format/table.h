/* A hash table from numbers to numbers. Start from all zeros. */
#ifndef SHEAF_FORMAT_TABLE_H
#define SHEAF_FORMAT_TABLE_H

#include "common.h"

typedef struct table {
    struct table_slot *slots;
    size_t count;
    unsigned bits;
} table;

bool sheaf_table_get(const table *table, uint64_t key, uint64_t *value);

/* Adds or replaces. `value` is not UINT64_MAX. */
sheaf_status sheaf_table_put(table *table, uint64_t key, uint64_t value, sheaf_error *error);
void sheaf_table_free(table *table);

#endif
