#include "common/rank.h"

#include <string.h>

#define DIGIT_BITS 6
#define DIGITS (1U << DIGIT_BITS)
#define TALLIES 8

/* Neighbours go to different tallies, so that equal bytes do not wait for each other's store. */
void sheaf_count_bytes(const uint8_t *bytes, size_t size, uint32_t counts[256]) {
    size_t i = 0;
    memset(counts, 0, 256 * sizeof *counts);
    if (size >= 2048) {
        uint32_t tallies[TALLIES][256 + 8] = {{0}};
        for (; i + TALLIES <= size; i += TALLIES)
#pragma GCC unroll 8
            for (size_t tally = 0; tally < TALLIES; tally++)
                tallies[tally][bytes[i + tally]]++;
        for (size_t tally = 0; tally < TALLIES; tally++)
            for (size_t byte = 0; byte < 256; byte++)
                counts[byte] += tallies[tally][byte];
    }
    for (; i < size; i++)
        counts[bytes[i]]++;
}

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

size_t sheaf_rank_symbols(const uint32_t *counts, size_t symbols, counted_symbol *ranked) {
    size_t used = 0;
    for (size_t symbol = 0; symbol < symbols; symbol++)
        if (counts[symbol])
            ranked[used++] = (counted_symbol){counts[symbol], symbol};
    sheaf_sort_by_count(ranked, ranked + used, used);
    return used;
}
