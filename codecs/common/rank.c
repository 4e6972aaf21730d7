#include "common/rank.h"

#include <string.h>

#define DIGIT_BITS 6
#define DIGITS (1U << DIGIT_BITS)

static size_t falling_digit(const counted_symbol *item, unsigned shift) {
    return (~item->count >> shift) % DIGITS;
}

/* A radix sort: it is stable, which qsort is not, and several times as fast on small blocks. */
void sheaf_sort_by_count(counted_symbol *items, counted_symbol *spare, size_t size) {
    uint64_t all_bits = 0;
    for (size_t i = 0; i < size; i++)
        all_bits |= items[i].count;
    for (unsigned shift = 0; shift < 64 && all_bits >> shift; shift += DIGIT_BITS) {
        size_t next[DIGITS + 1] = {0};
        for (size_t i = 0; i < size; i++)
            next[falling_digit(&items[i], shift) + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            next[digit] += next[digit - 1];
        for (size_t i = 0; i < size; i++)
            spare[next[falling_digit(&items[i], shift)]++] = items[i];
        memcpy(items, spare, size * sizeof *items);
    }
}
