/* The table names the used bytes as ranges, which suits digits and letters, and then gives their
 * depths in as few bits as their spread needs. Hex digits take six bytes in all. */
#include "common/call.h"
#include "huffman/code.h"

#define BAD_TABLE "the code table is malformed"

static bool starts_range(const uint8_t *depths, unsigned byte) {
    return depths[byte] && (byte == 0 || !depths[byte - 1]);
}

/* Returns the number of used bytes. */
static unsigned put_ranges(const uint8_t *depths, bit_writer *out) {
    unsigned ranges = 0, used = 0;
    for (unsigned byte = 0; byte < 256; byte++)
        ranges += starts_range(depths, byte);
    put_gamma(out, ranges);
    for (unsigned start = 0, earliest = 0; start < 256; start++) {
        if (!starts_range(depths, start))
            continue;
        unsigned end = start + 1;
        while (end < 256 && depths[end])
            end++;
        put_gamma(out, start - earliest + 1);
        put_gamma(out, end - start);
        used += end - start;
        earliest = end + 1;
    }
    return used;
}

static void put_depths(const uint8_t *depths, bit_writer *out) {
    unsigned least = MAX_LEVELS, most = 1;
    for (unsigned byte = 0; byte < 256; byte++) {
        least = depths[byte] && depths[byte] < least ? depths[byte] : least;
        most = depths[byte] > most ? depths[byte] : most;
    }
    unsigned width = bits_to_tell(most - least + 1);
    put_gamma(out, least);
    put_gamma(out, width + 1);
    for (unsigned byte = 0; byte < 256; byte++)
        if (depths[byte])
            put_bits(out, depths[byte] - least, width);
}

uint8_t *sheaf_huffman_put_table(const huffman_table *table, uint8_t *out) {
    bit_writer bits = write_bits_to(out, MAX_HUFFMAN_TABLE_SIZE);
    put_bits(&bits, table->degree - 1, 8);
    if (put_ranges(table->depths, &bits) > 1)
        put_depths(table->depths, &bits);
    return out + finish_bits(&bits);
}

/* Gives each used byte depth 1. Returns their number, or 0 if the ranges are malformed. */
static unsigned take_ranges(bit_reader *in, uint8_t *depths) {
    uint64_t earliest = 0, used = 0;
    for (uint32_t ranges = take_gamma(in); ranges > 0; ranges--) {
        uint64_t gap = take_gamma(in), length = take_gamma(in), start = earliest + gap - 1;
        if (gap == 0 || length == 0 || start + length > 256)
            return 0;
        memset(depths + start, 1, length);
        used += length;
        earliest = start + length + 1;
    }
    return (unsigned)used;
}

static const char *take_depths(bit_reader *in, uint8_t *depths) {
    uint64_t least = take_gamma(in);
    unsigned width = take_gamma(in) - 1;
    if (least == 0 || width > bits_to_tell(MAX_LEVELS))
        return BAD_TABLE;
    for (unsigned byte = 0; byte < 256; byte++) {
        if (!depths[byte])
            continue;
        uint64_t depth = least + take_bits(in, width);
        if (depth > MAX_LEVELS)
            return "a codeword is too long";
        depths[byte] = (uint8_t)depth;
    }
    return NULL;
}

static const char *take_table(bit_reader *in, huffman_table *table) {
    *table = (huffman_table){.degree = (unsigned)take_bits(in, 8) + 1};
    if (table->degree < 2)
        return "the tree's degree is below 2";
    unsigned used = take_ranges(in, table->depths);
    const char *cause = used == 0 ? BAD_TABLE : used > 1 ? take_depths(in, table->depths) : NULL;
    if (!cause && take_bits(in, (unsigned)(-in->position % 8)))
        return CAUSE_PADDING;
    return cause;
}

const char *sheaf_huffman_take_code(byte_reader *in, level_code *code) {
    huffman_table table;
    bit_reader bits = read_bits_from(in->at, bytes_left(in));
    const char *cause = take_table(&bits, &table);
    if (bits_overrun(&bits))
        return CAUSE_SHORT_TABLE;
    take_bytes(in, bytes_taken(&bits));
    return cause ? cause : sheaf_huffman_arrange(&table, code);
}
