/* The level steps in plain C, with eight symbols in each 64-bit word. */
#include "common/level_steps.h"

#define EACH_BYTE 0x0101010101010101U
#define TOP_BITS 0x8080808080808080U

/* Moves eight packed digits into a byte each, by halving the groups three times. */
static inline uint64_t spread(uint64_t packed, unsigned width) {
    uint64_t four = low_bits(UINT64_MAX, 4 * width);
    uint64_t two = low_bits(UINT64_MAX, 2 * width) * 0x0000000100000001U;
    uint64_t one = low_bits(UINT64_MAX, width) * 0x0001000100010001U;
    packed = (packed & four) | (packed >> (4 * width) & four) << 32;
    packed = (packed & two) | (packed >> (2 * width) & two) << 16;
    return (packed & one) | (packed >> width & one) << 8;
}

/* Adds byte to byte, and sets the top bit of each byte of `carries` whose sum is above 255. */
static inline uint64_t add_bytes(uint64_t a, uint64_t b, uint64_t *carries) {
    uint64_t sum = ((a & ~TOP_BITS) + (b & ~TOP_BITS)) ^ ((a ^ b) & TOP_BITS);
    *carries |= ((a & b) | ((a | b) & ~sum)) & TOP_BITS;
    return sum;
}

/* The top bit of each byte that is at least `limit`, which is from 1 to 256. */
static inline uint64_t at_least(uint64_t bytes, unsigned limit) {
    uint64_t carries = 0;
    add_bytes(bytes, (256 - limit) * EACH_BYTE, &carries);
    return carries;
}

/* Finds the slots of eight symbols, of which `live` marks the real ones. Returns non-zero if one of
 * those has a bad digit. */
static inline uint64_t find_slots(const descent *level, size_t first, uint64_t live) {
    uint64_t slots = spread(load64(level->digits + first / 8 * level->width), level->width);
    uint64_t bases = level->nodes ? load64(level->nodes + first) * level->radix : 0, bad = 0;
    if (level->radix & (level->radix - 1)) {
        bad = at_least(slots, level->radix);
        slots = add_bytes(slots, bases, &bad);
    } else {
        slots |= bases;
    }
    if (level->leaves == 0) {
        store64(level->next + first, slots);
    } else {
        uint64_t inner = at_least(slots, level->leaves) & live;
        store64(level->symbols + first, slots);
        level->flags[first / 8] = (uint8_t)((inner >> 7) * 0x0102040810204080U >> 56);
    }
    return bad & live;
}

/* The flags of up to 64 symbols from `first` on that equal `wanted`. */
static inline uint64_t places_from(const uint8_t *flags, bool wanted, size_t first, size_t count) {
    uint64_t places = wanted ? load64(flags + first / 8) : ~load64(flags + first / 8);
    return count - first < 64 ? low_bits(places, (unsigned)(count - first)) : places;
}

/* Turns the slots in `symbols` into the next level's nodes and this level's symbols. */
static size_t settle(const descent *level) {
    size_t going_on = 0;
    for (size_t i = 0; i < level->count; i += 64) {
        uint64_t places = places_from(level->flags, true, i, level->count);
        if (!level->next)
            going_on += (size_t)__builtin_popcountll(places);
        for (; level->next && places; places &= places - 1)
            level->next[going_on++] =
                (uint8_t)(level->symbols[i + (unsigned)__builtin_ctzll(places)] - level->leaves);
    }
    if (level->leaves == 1) {
        memset(level->symbols, level->table[0], level->count);
        return going_on;
    }
    for (size_t i = 0; i < level->count; i += 8)
#pragma GCC unroll 8
        for (size_t lane = 0; lane < 8; lane++)
            level->symbols[i + lane] = level->table[level->symbols[i + lane]];
    return going_on;
}

static size_t descend(const descent *given) {
    const descent level = *given; /* a copy, which stores of bytes cannot alias */
    uint64_t bad = 0;
    size_t i = 0;
    for (; i + 8 <= level.count; i += 8)
        bad |= find_slots(&level, i, TOP_BITS);
    if (i < level.count)
        bad |= find_slots(&level, i, low_bits(TOP_BITS, 8 * (unsigned)(level.count - i)));
    if (bad)
        return BAD_DIGIT;
    return level.leaves > 0 ? settle(&level) : level.count;
}

static void scatter(const uint8_t *values, const uint8_t *flags, bool wanted, size_t count,
                    uint8_t *out) {
    for (size_t i = 0; i < count; i += 64)
        for (uint64_t places = places_from(flags, wanted, i, count); places; places &= places - 1)
            out[i + (unsigned)__builtin_ctzll(places)] = *values++;
}

static void pack(const uint8_t *values, size_t count, const uint8_t *table, unsigned range,
                 unsigned width, uint8_t *out) {
    (void)range;
    for (size_t i = 0; i < count; i += 8, out += width) {
        uint64_t packed = 0;
        for (size_t lane = 8; lane-- > 0;)
            packed = packed << width | table[values[i + lane]];
        store64(out, packed);
    }
}

static size_t keep(const uint8_t *values, size_t count, unsigned low, unsigned high, uint8_t *out) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned value = values[i] - low;
        out[kept] = (uint8_t)value;
        kept += value <= high - low;
    }
    return kept;
}

const level_steps sheaf_level_steps_portable = {descend, scatter, pack, keep};
