/* The level steps with AVX2. Byte shuffles stand in for compress and expand; PEXT and PDEP could
 * too, but are very slow on some processors that have AVX2. */
#include "common/level_steps.h"

#ifdef __x86_64__
#include <immintrin.h>

#define VECTOR __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define INLINE VECTOR static inline __attribute__((always_inline))
#define LANES 32U

/* For each mask of eight lanes, the numbers of its set lanes, a byte each. Entries are loaded in
 * pairs, which a shuffle can do by itself. */
#define LANE(mask, lane)                                                                           \
    ((uint64_t)((mask) >> (lane)&1) * (lane) << 8 * __builtin_popcount((mask) % (1 << (lane))))
#define SET_LANES(m)                                                                               \
    (LANE(m, 1) | LANE(m, 2) | LANE(m, 3) | LANE(m, 4) | LANE(m, 5) | LANE(m, 6) | LANE(m, 7))
#define MASKS_4(m) SET_LANES(m), SET_LANES((m) + 1), SET_LANES((m) + 2), SET_LANES((m) + 3)
#define MASKS_16(m) MASKS_4(m), MASKS_4((m) + 4), MASKS_4((m) + 8), MASKS_4((m) + 12)
#define MASKS_64(m) MASKS_16(m), MASKS_16((m) + 16), MASKS_16((m) + 32), MASKS_16((m) + 48)
static const uint64_t set_lanes[256 + 1] = {MASKS_64(0), MASKS_64(64), MASKS_64(128),
                                            MASKS_64(192)};

INLINE __m256i load(const uint8_t *at) {
    return _mm256_loadu_si256((const void *)at);
}

INLINE __m256i load_halves(const uint8_t *low, const uint8_t *high) {
    return _mm256_loadu2_m128i((const void *)high, (const void *)low);
}

INLINE void store(uint8_t *at, __m256i value) {
    _mm256_storeu_si256((void *)at, value);
}

INLINE __m256i each_byte(unsigned value) {
    return _mm256_set1_epi8((char)value);
}

INLINE uint32_t first_lanes(size_t count) {
    return _bzhi_u32(UINT32_MAX, (unsigned)count);
}

INLINE uint32_t at_most(__m256i values, unsigned limit) {
    __m256i capped = _mm256_min_epu8(values, each_byte(limit));
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(capped, values));
}

/* Sixteen entries at a time: an index outside them saturates to 128 or more, which gives zero. */
INLINE __m256i look_up(const uint8_t *table, unsigned range, __m256i index) {
    __m256i found = _mm256_setzero_si256();
    for (unsigned first = 0; first < range; first += 16) {
        __m256i part = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(table + first)));
        found = _mm256_or_si256(
            found, _mm256_shuffle_epi8(part, _mm256_adds_epu8(index, each_byte(0x70))));
        index = _mm256_sub_epi8(index, each_byte(16));
    }
    return found;
}

INLINE size_t compress_eight(__m128i values, uint32_t mask, uint8_t *out) {
    __m128i order = _mm_loadu_si128((const void *)&set_lanes[mask & 0xFF]);
    _mm_storel_epi64((void *)out, _mm_shuffle_epi8(values, order));
    return (size_t)_mm_popcnt_u32(mask & 0xFF);
}

INLINE void compress(__m256i values, uint32_t mask, uint8_t *out) {
    __m128i low = _mm256_castsi256_si128(values), high = _mm256_extracti128_si256(values, 1);
    out += compress_eight(low, mask, out);
    out += compress_eight(_mm_srli_si128(low, 8), mask >> 8, out);
    out += compress_eight(high, mask >> 16, out);
    compress_eight(_mm_srli_si128(high, 8), mask >> 24, out);
}

/* Each digit is shuffled into a 16-bit lane with its neighbours, and multiplied up to bit 8. */
typedef struct unpacker {
    __m256i first_eight, last_eight, factors, mask;
} unpacker;

INLINE unpacker unpacker_for(unsigned width) {
    __m256i bits =
        _mm256_mullo_epi16(_mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7),
                           _mm256_set1_epi16((short)width));
    __m256i sources =
        _mm256_add_epi16(_mm256_mullo_epi16(_mm256_srli_epi16(bits, 3), _mm256_set1_epi16(0x0101)),
                         _mm256_set1_epi16(0x0100));
    __m256i shifts =
        _mm256_or_si256(_mm256_and_si256(bits, _mm256_set1_epi16(7)), _mm256_set1_epi16(INT16_MIN));
    __m256i halves = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x0102040810204080), shifts);
    return (unpacker){sources, _mm256_add_epi8(sources, each_byte(width)),
                      _mm256_add_epi16(halves, halves), each_byte((1U << width) - 1)};
}

/* All ones in the lanes whose bit is set. */
INLINE __m256i widen_mask(uint32_t mask) {
    const __m256i owner =
        _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
    const __m256i bit = _mm256_set1_epi64x((long long)0x8040201008040201U);
    __m256i bytes = _mm256_shuffle_epi8(_mm256_set1_epi32((int)mask), owner);
    return _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit), bit);
}

INLINE __m256i unpack(const unpacker *how, const uint8_t *packed, unsigned width, unsigned known) {
    if (known == 1)
        return _mm256_abs_epi8(widen_mask(load32(packed)));
    if (known == 4) {
        __m256i pairs = _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)packed));
        return _mm256_and_si256(_mm256_or_si256(pairs, _mm256_slli_epi16(pairs, 4)), how->mask);
    }
    __m256i bytes = load_halves(packed, packed + 2 * width);
    __m256i first = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, how->first_eight), how->factors);
    __m256i last = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, how->last_eight), how->factors);
    return _mm256_and_si256(
        _mm256_packus_epi16(_mm256_srli_epi16(first, 8), _mm256_srli_epi16(last, 8)), how->mask);
}

/* What is known of a level where its loop is compiled. With only 16 registers, deciding these in
 * the loop would push its constants out to memory. */
typedef struct shape {
    unsigned width; /* 1 or 4, with every digit valid; or 0 for any */
    bool has_nodes, few_leaves;
} shape;

/* The arithmetic is that of the AVX-512 version, which explains it. Lanes past the end are handled
 * like the rest, and taken out of the results afterwards. */
INLINE size_t descend_shape(const descent level, shape known) {
    const unpacker how = unpacker_for(level.width);
    const __m256i radix = _mm256_set1_epi16((short)level.radix);
    const __m256i first_leaves = load_halves(level.table, level.table);
    const uint8_t *packed = level.digits;
    uint8_t *flags = level.flags;
    uint32_t inner = 0, bad = 0, earlier_bad = 0;
    size_t going_on = 0;
    for (size_t i = 0; i < level.count; i += LANES, packed += 4 * level.width, flags += 4) {
        __m256i slots = unpack(&how, packed, level.width, known.width);
        earlier_bad |= bad;
        bad = known.width ? 0 : ~at_most(slots, level.radix - 1);
        if (known.has_nodes)
            slots = _mm256_adds_epu8(slots, _mm256_mullo_epi16(load(level.nodes + i), radix));
        if (!known.few_leaves && level.leaves == 0) {
            store(level.next + i, slots);
            continue;
        }
        store(level.symbols + i, known.few_leaves ? _mm256_shuffle_epi8(first_leaves, slots)
                                                  : look_up(level.table, level.leaves, slots));
        inner = ~at_most(slots, level.leaves - 1);
        store32(flags, inner);
        if (level.next)
            compress(_mm256_sub_epi8(slots, each_byte(level.leaves)), inner, level.next + going_on);
        going_on += (size_t)_mm_popcnt_u32(inner);
    }
    uint32_t live = first_lanes((level.count - 1) % LANES + 1);
    if (earlier_bad || bad & live)
        return BAD_DIGIT;
    return level.leaves ? going_on - (size_t)_mm_popcnt_u32(inner & ~live) : level.count;
}

INLINE size_t descend_width(const descent *level, unsigned width) {
    if (level->leaves >= 1 && level->leaves <= 16)
        return level->nodes ? descend_shape(*level, (shape){width, true, true})
                            : descend_shape(*level, (shape){width, false, true});
    return descend_shape(*level, (shape){width, level->nodes != NULL, false});
}

VECTOR static size_t descend(const descent *level) {
    if (level->radix == 2)
        return descend_width(level, 1);
    return level->radix == 16 ? descend_width(level, 4) : descend_width(level, 0);
}

VECTOR static void scatter(const uint8_t *values, const uint8_t *flags, bool wanted, size_t count,
                           uint8_t *out) {
    uint32_t flip = wanted ? 0 : UINT32_MAX;
    for (size_t i = 0; i < count; i += LANES, flags += 4) {
        uint32_t places = load32(flags) ^ flip;
        __m256i chosen = widen_mask(places);
        /* A running sum over each half is minus the number of places so far, so its complement
         * numbers them from zero. */
        __m256i sum = _mm256_add_epi8(chosen, _mm256_slli_si256(chosen, 1));
        sum = _mm256_add_epi8(sum, _mm256_slli_si256(sum, 2));
        sum = _mm256_add_epi8(sum, _mm256_slli_si256(sum, 4));
        sum = _mm256_add_epi8(sum, _mm256_slli_si256(sum, 8));
        __m256i dealt =
            _mm256_shuffle_epi8(load_halves(values, values + _mm_popcnt_u32(places & 0xFFFF)),
                                _mm256_xor_si256(sum, chosen));
        store(out + i, _mm256_blendv_epi8(load(out + i), dealt, chosen));
        values += _mm_popcnt_u32(places);
    }
}

/* Joins the digits of each quadword into its low `width` bytes. */
INLINE __m256i join_digits(__m256i digits, unsigned width) {
    __m256i pairs = _mm256_maddubs_epi16(_mm256_set1_epi16((short)(1 | 256 << width)), digits);
    __m256i fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 | 65536 << (2 * width)));
    __m256i high = _mm256_sllv_epi64(_mm256_srli_epi64(fours, 32), _mm256_set1_epi64x(4 * width));
    return _mm256_or_si256(_mm256_and_si256(fours, _mm256_set1_epi64x(UINT32_MAX)), high);
}

VECTOR static void pack(const uint8_t *values, size_t count, const uint8_t *table, unsigned range,
                        unsigned width, uint8_t *out) {
    uint8_t order[16];
    for (unsigned i = 0; i < sizeof order; i++)
        order[i] = (uint8_t)(i < width ? i : i - width + 8);
    const __m256i close_gap = load_halves(order, order);
    for (size_t i = 0; i < count; i += LANES, out += 4 * width) {
        __m256i digits = look_up(table, range, load(values + i));
        if (width == 1) {
            store32(out, (uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(digits, 7)));
        } else if (width == 8) {
            store(out, digits);
        } else {
            __m256i joined = _mm256_shuffle_epi8(join_digits(digits, width), close_gap);
            _mm_storeu_si128((void *)out, _mm256_castsi256_si128(joined));
            _mm_storeu_si128((void *)(out + 2 * width), _mm256_extracti128_si256(joined, 1));
        }
    }
}

INLINE size_t keep_vector(const uint8_t *values, uint32_t live, unsigned low, unsigned high,
                          uint8_t *out) {
    __m256i lowered = _mm256_sub_epi8(load(values), each_byte(low));
    uint32_t kept = live & at_most(lowered, high - low);
    compress(lowered, kept, out);
    return (size_t)_mm_popcnt_u32(kept);
}

VECTOR static size_t keep(const uint8_t *values, size_t count, unsigned low, unsigned high,
                          uint8_t *out) {
    size_t kept = 0, i = 0;
    for (; i + LANES <= count; i += LANES)
        kept += keep_vector(values + i, UINT32_MAX, low, high, out + kept);
    return kept + keep_vector(values + i, first_lanes(count - i), low, high, out + kept);
}

const level_steps sheaf_level_steps_avx2 = {descend, scatter, pack, keep};
#endif
