/* Hamming codewords of up to 255 bits. Position 1 is a word's least significant bit, parity sits
 * at the powers of two, and a word is valid if the positions of its ones XOR to zero. */
#include "common/call.h"
#include "hcdc/loop.h"

#define LIMB_BITS 32U

/* Bit i stands for position i, so bit 0 stays clear. */
typedef struct hamming_word {
    uint32_t limbs[256 / LIMB_BITS];
} hamming_word;

static unsigned syndrome(const hamming_word *word) {
    static const uint32_t positions_with_bit[] = {0xAAAAAAAA, 0xCCCCCCCC, 0xF0F0F0F0, 0xFF00FF00,
                                                  0xFFFF0000};
    unsigned result = 0;
    uint32_t folded = 0;
    for (unsigned limb = 0; limb < COUNT_OF(word->limbs); limb++) {
        folded ^= word->limbs[limb];
        result ^= (unsigned)__builtin_parity(word->limbs[limb]) * limb * LIMB_BITS;
    }
    for (unsigned bit = 0; bit < COUNT_OF(positions_with_bit); bit++)
        result |= (unsigned)__builtin_parity(folded & positions_with_bit[bit]) << bit;
    return result;
}

static void set_parity(hamming_word *word) {
    for (unsigned missing = syndrome(word); missing; missing &= missing - 1) {
        unsigned position = missing & -missing;
        word->limbs[position / LIMB_BITS] |= 1U << (position % LIMB_BITS);
    }
}

/* Where the piece of positions just below `end` starts: at a limb's start or at `low`. */
static unsigned piece_start(unsigned low, unsigned end) {
    return (unsigned)max_size(low, (end - 1) / LIMB_BITS * LIMB_BITS);
}

/* These two move positions `low` to `end` - 1, the highest first. */
static void take_positions(stream in, uint64_t *at, unsigned low, unsigned end,
                           hamming_word *word) {
    for (unsigned start; end > low; end = start) {
        start = piece_start(low, end);
        word->limbs[start / LIMB_BITS] |=
            (uint32_t)(stream_take(in, at, end - start) << (start % LIMB_BITS));
    }
}

static void put_positions(stream_writer *out, unsigned low, unsigned end,
                          const hamming_word *word) {
    for (unsigned start; end > low; end = start) {
        start = piece_start(low, end);
        stream_put(out,
                   low_bits(word->limbs[start / LIMB_BITS] >> (start % LIMB_BITS), end - start),
                   end - start);
    }
}

static hamming_word take_word(stream in, uint64_t *at, unsigned parity) {
    hamming_word word = {{0}};
    take_positions(in, at, 1, 1U << parity, &word);
    return word;
}

static hamming_word take_data(stream in, uint64_t *at, unsigned parity) {
    hamming_word word = {{0}};
    for (unsigned end = 1U << parity; end > 2; end /= 2)
        take_positions(in, at, end / 2 + 1, end, &word);
    set_parity(&word);
    return word;
}

unsigned sheaf_hamming_word(unsigned data, unsigned parity) {
    uint8_t bytes[8];
    uint64_t at = 0;
    store64(bytes, __builtin_bswap64((uint64_t)data << (64 - data_bits(parity))));
    return take_data((stream){bytes, 64}, &at, parity).limbs[0] >> 1;
}

void sheaf_hcdc_plan_wide(hcdc_loop *loop, stream in) {
    loop->out_bits = 0;
    for (uint64_t at = 0; at < in.bits;) {
        hamming_word word = take_word(in, &at, loop->parity);
        loop->out_bits += 1 + (syndrome(&word) ? word_bits(loop->parity) : data_bits(loop->parity));
    }
}

void sheaf_hcdc_encode_wide(const hcdc_loop *loop, stream in, stream_writer *out) {
    for (uint64_t at = 0; at < in.bits;) {
        hamming_word word = take_word(in, &at, loop->parity);
        bool valid = syndrome(&word) == 0;
        stream_put(out, !valid, 1);
        if (!valid)
            put_positions(out, 1, 1U << loop->parity, &word);
        for (unsigned end = 1U << loop->parity; valid && end > 2; end /= 2)
            put_positions(out, end / 2 + 1, end, &word);
    }
}

const char *sheaf_hcdc_decode_wide(const hcdc_loop *loop, stream in, uint64_t *position,
                                   stream_writer *out) {
    for (uint64_t left = word_count(loop); left > 0; left--) {
        bool whole = stream_take(in, position, 1);
        hamming_word word =
            whole ? take_word(in, position, loop->parity) : take_data(in, position, loop->parity);
        if (whole && syndrome(&word) == 0)
            return CAUSE_UNUSED_CODEWORD;
        put_positions(out, 1, 1U << loop->parity, &word);
    }
    return NULL;
}
