/* The tables that `mgram-lz` decodes with: one flat image, which a store can keep. */
#ifndef SHEAF_LZ_TABLES_H
#define SHEAF_LZ_TABLES_H

#include "mgram_lz/codebook.h"

#include <sheaf/codec.h>

/* An action says how to produce a token's text. From the bottom: 32 bits of offset in the tables'
 * text, or of distance back (0: the last distance); 16 of length; 8 of next context; 5 for the
 * number of raw bits to add to the offset; and at the top, whether it is a copy. */
typedef uint64_t action;
#define ACTION_COPY ((action)1 << 63)

static inline action make_action(uint32_t offset, size_t length, unsigned context,
                                 unsigned raw_bits) {
    return offset | (action)length << 32 | (action)context << 48 | (action)raw_bits << 56;
}

static inline size_t action_length(action step) {
    return (uint16_t)(step >> 32);
}

static inline uint8_t action_context(action step) {
    return (uint8_t)(step >> 48);
}

static inline unsigned action_raw_bits(action step) {
    return (unsigned)(step >> 56) & 31;
}

/* The actions: one that always fails, the escape, every length of every kind of copy, the words. */
enum {
    ACTION_INVALID = 0,
    ACTION_ESCAPE = 1,
    COPY_LENGTHS = MAX_COPY - MIN_COPY + 1,
    FIRST_COPY_ACTION = 8,
    FIRST_WORD_ACTION = FIRST_COPY_ACTION + (SYMBOL_WORD - SYMBOL_REPEAT) * COPY_LENGTHS,
    MAX_TOKEN_BITS = 57,
};

/* The start of the image. */
typedef struct table_sizes {
    uint64_t layout; /* changes with the image's layout, and so also with the byte order */
    uint32_t contexts, actions, text_size;
    uint32_t reserved[11];
} table_sizes;

typedef struct tables {
    table_sizes *sizes;
    uint16_t *symbols; /* by context and the next SYMBOL_BITS bits */
    /* By symbol and the next SLOT_BITS bits: first action << 8, all bits << 3, and code bits. */
    uint32_t *slots;
    action *actions;
    uint8_t *text; /* the words and then the passages; padded */
    size_t image_size;
    void *owned;
} tables;

/* Allocates and fills all but the words' actions, which are left 0, and the text. */
sheaf_status sheaf_lz_tables_start(tables *made, const codebook *book, size_t word_bytes,
                                   size_t memory_limit, const char **cause);

/* The tables for blocks without a dictionary. */
sheaf_status sheaf_lz_tables_plain(tables *made);

/* Uses an untrusted image in place; false if decoding with it would not be safe. */
bool sheaf_lz_tables_adopt(tables *made, const uint8_t *image, size_t size);

/* Reads a stored dictionary. The caller frees `made->owned`, also after a failure. */
sheaf_status sheaf_lz_read_dictionary(sheaf_preparation *request, codebook *book, tables *made);

/* The symbol that the next bits hold, << 8, and the length of its code. */
static inline uint32_t find_symbol(const tables *model, size_t context, uint64_t bits) {
    return model->symbols[context << SYMBOL_BITS | (bits & ((1U << SYMBOL_BITS) - 1))];
}

/* The action that a symbol and the bits after it choose. Shifts out the bits of both, and adds
 * their number to `used`. */
static inline uint32_t find_action(const tables *model, uint32_t symbol, uint64_t *bits,
                                   uint32_t *used) {
    uint64_t rest = *bits >> (symbol & 63);
    uint32_t slot = model->slots[(symbol >> 8) << SLOT_BITS | (rest & (SLOTS - 1))];
    unsigned width = slot >> 3 & 31;
    *bits = rest >> width;
    *used += (uint8_t)symbol + width;
    return (slot >> 8) + (uint32_t)((rest & (((uint64_t)1 << width) - 1)) >> (slot & 7));
}

#endif
