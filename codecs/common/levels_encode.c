/* Writes runs level by level. Symbols become their ranks in the code's order, so that those which
 * go on past a level are simply the larger ones. */
#include "common/level_steps.h"
#include "common/levels.h"

typedef struct level_writer {
    const level_code *code;
    const level_steps *steps;
    uint8_t *out, *ranks, *spare;
    unsigned byte_range;
    uint8_t rank_of[256];
    /* By level, the digit of each rank, counted from the level's first leaf. */
    uint8_t digits[MAX_LEVELS][256];
} level_writer;

static const uint8_t suffix_of[256] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

size_t sheaf_levels_overhead(size_t size) {
    return (size / RUN_SIZE + 1) * MAX_LEVELS + STEP_SLACK;
}

/* Follows all symbols up from their leaves together. Ranks rise with slots, so counting takes the
 * place of dividing. */
static void find_digits(level_writer *writer) {
    const level_code *code = writer->code;
    uint8_t node_of[256];
    unsigned first = code->size;
    for (unsigned depth = code->depth; depth-- > 0;) {
        const code_level *level = &code->levels[depth];
        unsigned node = 0;
        first -= level->leaves;
        memset(writer->digits[depth], 0, 256);
        for (unsigned i = 0; first + i < code->size; i++) {
            unsigned slot = i < level->leaves ? i : level->leaves + node_of[first + i];
            if (level->grouped)
                slot = i >= level->leaves;
            node += slot >= (node + 1) * level->radix;
            writer->digits[depth][i] = (uint8_t)(slot - node * level->radix);
            node_of[first + i] = (uint8_t)node;
        }
    }
}

static void put_plane(level_writer *writer, const uint8_t *values, size_t count,
                      const uint8_t *table, unsigned range, unsigned width) {
    size_t bits = count * width;
    if (bits == 0)
        return;
    writer->steps->pack(values, count, table, range, width, writer->out);
    writer->out += bytes_for_bits(bits);
    if (bits % 8)
        writer->out[-1] = (uint8_t)low_bits(writer->out[-1], bits % 8);
}

static void put_run(level_writer *writer, const uint8_t *in, size_t count) {
    const level_steps *steps = writer->steps;
    uint8_t *ranks = writer->ranks;
    if (count % STEP_SLACK)
        in = memcpy(writer->spare, in, count);
    steps->pack(in, count, writer->rank_of, writer->byte_range, 8, ranks);
    unsigned range = writer->code->size;
    for (unsigned depth = 0; count > 0; depth++) {
        const code_level *level = &writer->code->levels[depth];
        put_plane(writer, ranks, count, writer->digits[depth], range, bits_to_tell(level->radix));
        if (level->grouped) {
            size_t ending = steps->keep(ranks, count, 0, level->leaves - 1U, writer->spare);
            put_plane(writer, writer->spare, ending, suffix_of, GROUP_SIZE, GROUP_BITS);
        }
        if (level->nodes == 0)
            break;
        if (level->leaves > 0)
            count = steps->keep(ranks, count, level->leaves, 255, ranks);
        range -= level->leaves;
    }
}

uint8_t *sheaf_encode_levels(const level_code *code, const uint8_t *in, size_t size, uint8_t *out,
                             uint8_t *work, uint32_t cpu) {
    level_writer writer;
    writer.code = code;
    writer.steps = level_steps_for(cpu);
    writer.out = out;
    writer.ranks = work;
    writer.spare = work + step_room(min_size(size, RUN_SIZE));
    writer.byte_range = 0;
    memset(writer.rank_of, 0, sizeof writer.rank_of);
    for (unsigned rank = 0; rank < code->size; rank++) {
        writer.rank_of[code->symbols[rank]] = (uint8_t)rank;
        writer.byte_range = (unsigned)max_size(writer.byte_range, code->symbols[rank] + 1U);
    }
    find_digits(&writer);
    for (size_t done = 0; done < size; done += RUN_SIZE)
        put_run(&writer, in + done, min_size(size - done, RUN_SIZE));
    return writer.out;
}
