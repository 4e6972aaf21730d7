/* HCDC's bit streams. Each loop cuts the last one's output into new words, so the order of bits
 * decides how well it does. This is the papers' order, most significant first, where the other
 * codecs have the reverse. */
#ifndef SHEAF_HCDC_STREAM_H
#define SHEAF_HCDC_STREAM_H

#include "common/bits.h"

/* Zeros fill the last byte. */
typedef struct stream {
    const uint8_t *bytes;
    uint64_t bits;
} stream;

/* At least 57 bits from `position` on, in the top of the result; zeros past the end. */
static inline uint64_t stream_peek(stream in, uint64_t position) {
    uint64_t first = position / 8, size = bytes_for_bits(in.bits), word = 0;
    if (__builtin_expect(first + 8 <= size, 1))
        word = __builtin_bswap64(load64(in.bytes + first));
    else
        for (uint64_t i = first; i < size; i++)
            word |= (uint64_t)in.bytes[i] << (56 - 8 * (i - first));
    return word << (position % 8);
}

/* `count` is from 1 to MAX_BITS_AT_ONCE. */
static inline uint64_t stream_take(stream in, uint64_t *position, unsigned count) {
    uint64_t value = stream_peek(in, *position) >> (64 - count);
    *position += count;
    return value;
}

static inline bool stream_is_padded(stream in) {
    return stream_peek(in, in.bits) == 0;
}

/* Fills a buffer of known size, and drops what goes past it. */
typedef struct stream_writer {
    uint8_t *at, *end;
    uint64_t held;
    unsigned count;
    bool dropped_ones;
} stream_writer;

static inline stream_writer stream_write_to(uint8_t *out, uint64_t bits) {
    return (stream_writer){out, out + bytes_for_bits(bits), 0, 0, false};
}

/* At most MAX_BITS_AT_ONCE fit between two flushes. */
static inline void stream_add(stream_writer *out, uint64_t value, unsigned count) {
    out->held = out->held << count | value;
    out->count += count;
}

/* Also writes the unfinished byte, so nothing remains to be done after the last flush. */
static inline void stream_flush(stream_writer *out) {
    uint64_t aligned = out->held << 1 << (63 - out->count);
    size_t room = (size_t)(out->end - out->at);
    if (__builtin_expect(room >= 8, 1)) {
        store64(out->at, __builtin_bswap64(aligned));
        out->at += out->count / 8;
    } else {
        for (size_t i = 0; i < room; i++)
            out->at[i] = (uint8_t)(aligned >> (56 - 8 * i));
        out->dropped_ones |= aligned << (8 * room) != 0;
        out->at += min_size(room, out->count / 8);
    }
    out->count %= 8;
}

static inline void stream_put(stream_writer *out, uint64_t value, unsigned count) {
    stream_add(out, value, count);
    stream_flush(out);
}

#endif
