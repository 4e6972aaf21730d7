/* One loop of HCDC: words of 2^p - 1 bits become a flag, and their data bits or all their bits. */
#ifndef SHEAF_HCDC_LOOP_H
#define SHEAF_HCDC_LOOP_H

#include "hcdc/stream.h"

#define MIN_PARITY 2U
#define MAX_PARITY 8U

/* Up to here a table can hold every word, which an adaptive map needs. */
#define MAX_TABLE_PARITY 4U

static inline unsigned word_bits(unsigned parity) {
    return (1U << parity) - 1;
}

static inline unsigned data_bits(unsigned parity) {
    return word_bits(parity) - parity;
}

typedef struct hcdc_loop {
    unsigned parity;
    bool adaptive;
    /* The bits that a word takes in the loop's input. It is 8 for 7-bit words of 7-bit text, which
     * so need not be packed first. */
    unsigned stride;
    uint64_t in_bits, out_bits;
    stream map; /* the used words, the most frequent first */
} hcdc_loop;

static inline uint64_t word_count(const hcdc_loop *loop) {
    return (loop->in_bits + loop->stride - 1) / loop->stride;
}

/* Words that fit a table (narrow.c). `tables` is working memory of the size given here. */
size_t sheaf_hcdc_tables_size(unsigned parity);

/* Sets `out_bits` and `map`, which lies in `tables`, and prepares those for encoding. */
void sheaf_hcdc_plan_narrow(hcdc_loop *loop, stream in, void *tables);
void sheaf_hcdc_encode_narrow(const hcdc_loop *loop, stream in, const void *tables,
                              stream_writer *out);

/* Decoders advance `*position` past their codewords, and return NULL or the cause of failure. */
const char *sheaf_hcdc_decode_narrow(const hcdc_loop *loop, stream in, uint64_t *position,
                                     void *tables, stream_writer *out);

/* Words of any width, by computing their syndromes (hamming.c). */
void sheaf_hcdc_plan_wide(hcdc_loop *loop, stream in);
void sheaf_hcdc_encode_wide(const hcdc_loop *loop, stream in, stream_writer *out);
const char *sheaf_hcdc_decode_wide(const hcdc_loop *loop, stream in, uint64_t *position,
                                   stream_writer *out);

/* The valid word of up to 15 bits that has these data bits. */
unsigned sheaf_hamming_word(unsigned data, unsigned parity);

#endif
