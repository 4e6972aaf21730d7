/* Reads runs level by level. On the way down each level settles the symbols that end there and
 * leaves holes for the rest; on the way up each level's symbols fill the holes of the one above. */
#include "common/call.h"
#include "common/level_steps.h"
#include "common/levels.h"

/* The arrays of `level_reader` before `stack`. */
#define FIXED_ARRAYS 4

typedef struct level_reader {
    const level_code *code;
    const level_steps *steps;
    byte_reader in;
    const char *cause;
    uint8_t *nodes;
    uint8_t *spare;      /* a run too ragged for whole vectors */
    uint8_t *last_plane; /* a copy with slack, where the input has none */
    uint8_t *suffixes;
    uint8_t *stack;
} level_reader;

typedef struct settled_level {
    uint8_t *symbols, *flags;
    size_t count;
} settled_level;

size_t sheaf_levels_work_size(unsigned depth, size_t size) {
    size_t run = min_size(size, RUN_SIZE);
    return (FIXED_ARRAYS + depth) * step_room(run) + (depth + 1) * step_room(run / 8 + 1);
}

static size_t fail(level_reader *reader, const char *cause) {
    reader->cause = cause;
    return 0;
}

/* Returns NULL after a failure. */
static const uint8_t *take_plane(level_reader *reader, size_t bits) {
    size_t size = bytes_for_bits(bits);
    const uint8_t *plane = take_bytes(&reader->in, size);
    if (!plane)
        reader->cause = CAUSE_SHORT_PAYLOAD;
    else if (bits % 8 && plane[size - 1] >> (bits % 8))
        reader->cause = CAUSE_PADDING;
    else if (bytes_left(&reader->in) < STEP_SLACK)
        return memcpy(reader->last_plane, plane, size);
    return reader->cause ? NULL : plane;
}

/* These return how many symbols go on; none after a failure. */
static size_t take_digits(level_reader *reader, descent *step) {
    step->width = bits_to_tell(step->radix);
    if (step->count == 0 || step->width == 0) {
        memset(step->symbols, step->table[0], step->count);
        return 0;
    }
    step->digits = take_plane(reader, step->count * step->width);
    size_t going_on = step->digits ? reader->steps->descend(step) : 0;
    return going_on == BAD_DIGIT ? fail(reader, CAUSE_UNUSED_CODEWORD) : going_on;
}

/* A grouped level's digits are its flags as they stand. */
static size_t take_group(level_reader *reader, const descent *level) {
    const uint8_t *flags = take_plane(reader, level->count);
    if (!flags)
        return 0;
    size_t size = bytes_for_bits(level->count), going_on = 0;
    memcpy(level->flags, flags, size);
    store64(level->flags + size, 0);
    for (size_t i = 0; i < size; i += 8)
        going_on += (size_t)__builtin_popcountll(load64(level->flags + i));
    descent suffixes = {.count = level->count - going_on,
                        .radix = GROUP_SIZE,
                        .leaves = level->leaves,
                        .table = level->table,
                        .symbols = reader->suffixes,
                        .flags = reader->nodes};
    if (take_digits(reader, &suffixes) > 0)
        return fail(reader, CAUSE_UNUSED_CODEWORD);
    reader->steps->scatter(reader->suffixes, level->flags, false, level->count, level->symbols);
    return reader->cause ? 0 : going_on;
}

static size_t take_level(level_reader *reader, const code_level *level, descent *step) {
    step->radix = level->radix;
    step->leaves = level->leaves;
    step->next = level->nodes > 1 ? reader->nodes : NULL;
    size_t going_on = level->grouped ? take_group(reader, step) : take_digits(reader, step);
    return going_on > 0 && level->nodes == 0 ? fail(reader, CAUSE_UNUSED_CODEWORD) : going_on;
}

static void take_run(level_reader *reader, uint8_t *out, size_t count) {
    settled_level settled[MAX_LEVELS];
    size_t height = 0;
    uint8_t *top = reader->stack;
    descent step = {.count = count, .table = reader->code->symbols, .symbols = out};
    for (const code_level *level = reader->code->levels; step.count > 0; level++) {
        step.flags = top;
        size_t going_on = take_level(reader, level, &step);
        if (level->leaves > 0) {
            settled[height++] = (settled_level){step.symbols, step.flags, step.count};
            step.symbols = top + step_room(bytes_for_bits(step.count));
            top = step.symbols + step_room(going_on);
        }
        step.count = going_on;
        step.table += level->leaves;
        step.nodes = step.next;
    }
    for (; height > 1 && !reader->cause; height--) {
        const settled_level *above = &settled[height - 2];
        reader->steps->scatter(settled[height - 1].symbols, above->flags, true, above->count,
                               above->symbols);
    }
}

const char *sheaf_decode_levels(const level_code *code, byte_reader in, uint8_t *out, size_t size,
                                uint8_t *work, uint32_t cpu) {
    size_t room = step_room(min_size(size, RUN_SIZE));
    level_reader reader = {.code = code,
                           .steps = level_steps_for(cpu),
                           .in = in,
                           .nodes = work,
                           .spare = work + room,
                           .last_plane = work + 2 * room,
                           .suffixes = work + 3 * room,
                           .stack = work + FIXED_ARRAYS * room};
    for (size_t done = 0; done < size && !reader.cause; done += RUN_SIZE) {
        size_t count = min_size(size - done, RUN_SIZE);
        bool ragged = count % STEP_SLACK != 0;
        take_run(&reader, ragged ? reader.spare : out + done, count);
        if (ragged)
            memcpy(out + done, reader.spare, count);
    }
    if (!reader.cause && bytes_left(&reader.in) > 0)
        return CAUSE_LONG_PAYLOAD;
    return reader.cause;
}
