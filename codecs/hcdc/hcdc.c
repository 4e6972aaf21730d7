/* HCDC(k), after Al-Bahadili and Rababa'a: the block's header, and the chain of loops. */
#include <stdlib.h>

#include "builtin.h"
#include "common/call.h"
#include "common/loops.h"
#include "hcdc/loop.h"

/* The block's first byte. */
#define MODE_PARITY 0x0FU
#define MODE_ADAPTIVE 0x10U
#define MODE_TEXT 0x20U

#define MAX_MAP_SIZE (32768U * 15 / 8)

enum { OPTION_PARITY, OPTION_MAP, OPTION_LOOPS };
enum { MAP_AUTO = SHEAF_WORD(0), MAP_ADAPTIVE = SHEAF_WORD(1), MAP_NONE = SHEAF_WORD(2) };

static const char *const auto_word[] = {"auto", NULL};
static const char *const map_words[] = {"auto", "adaptive", "none", NULL};

static const sheaf_option options[] = {
    [OPTION_PARITY] = {"p", "parity bits; a word has 2^p - 1 bits", NULL, MIN_PARITY, MAX_PARITY, 0,
                       3},
    [OPTION_MAP] = {"map",
                    "adaptive makes the most frequent words valid; auto does so for p up to 4",
                    map_words, 0, 0, 0, MAP_AUTO},
    [OPTION_LOOPS] = {"k", "loops, each over the last one's output; auto goes on while they pay",
                      auto_word, 1, MAX_LOOPS, 0, SHEAF_WORD(0)},
};

static const char *check_options(const int32_t *values) {
    bool too_wide = values[OPTION_PARITY] > (int32_t)MAX_TABLE_PARITY;
    return too_wide && values[OPTION_MAP] == MAP_ADAPTIVE ? "map=adaptive needs p from 2 to 4"
                                                          : NULL;
}

/* A map has no more words than its loop's input. */
static size_t bound(size_t size) {
    size_t map_size = min_size(MAX_MAP_SIZE, loop_size_limit(size) + 2);
    return 2 + MAX_LOOPS * (2 * VARINT_MAX_SIZE + map_size) + loop_size_limit(size);
}

static bool is_text(const uint8_t *bytes, size_t size) {
    uint8_t all = 0;
    for (size_t i = 0; i < size; i++)
        all |= bytes[i];
    return all < 0x80;
}

static stream pack_text(const uint8_t *text, size_t size, uint8_t *out) {
    stream_writer writer = stream_write_to(out, 7 * (uint64_t)size);
    for (size_t done = 0; done < size; done += 8) {
        for (size_t i = done; i < min_size(done + 8, size); i++)
            stream_add(&writer, text[i], 7);
        stream_flush(&writer);
    }
    return (stream){out, 7 * (uint64_t)size};
}

static void unpack_text(stream in, uint8_t *text, size_t size) {
    for (size_t done = 0; done < size; done += 8) {
        uint64_t bits = stream_peek(in, 7 * (uint64_t)done);
        for (size_t i = done; i < min_size(done + 8, size); i++, bits <<= 7)
            text[i] = (uint8_t)(bits >> 57);
    }
}

/* The loop that takes `in_bits` bits, in a block of this mode. */
static hcdc_loop loop_over(unsigned mode, uint64_t in_bits) {
    unsigned parity = mode & MODE_PARITY;
    return (hcdc_loop){parity, mode & MODE_ADAPTIVE, word_bits(parity), in_bits, 0, {NULL, 0}};
}

/* Text must be packed to 7 bits a byte, unless its bytes are the first loop's words. */
static bool needs_packing(unsigned mode) {
    return mode & MODE_TEXT && word_bits(mode & MODE_PARITY) != 7;
}

static hcdc_loop first_loop(unsigned mode, size_t size) {
    hcdc_loop loop = loop_over(mode, (needs_packing(mode) ? 7 : 8) * (uint64_t)size);
    if (mode & MODE_TEXT && !needs_packing(mode))
        loop.stride = 8;
    return loop;
}

static unsigned choose_mode(const sheaf_call *call) {
    unsigned parity = (unsigned)call->options[OPTION_PARITY];
    bool adaptive = parity <= MAX_TABLE_PARITY && call->options[OPTION_MAP] != MAP_NONE;
    return parity | (adaptive ? MODE_ADAPTIVE : 0) |
           (is_text(call->in, call->in_size) ? MODE_TEXT : 0);
}

static uint8_t *put_loop_header(const hcdc_loop *loop, uint8_t *out) {
    out = put_varint(out, loop->out_bits);
    if (!loop->adaptive)
        return out;
    out = put_varint(out, loop->map.bits / word_bits(loop->parity));
    memcpy(out, loop->map.bytes, bytes_for_bits(loop->map.bits));
    return out + bytes_for_bits(loop->map.bits);
}

typedef struct encoder {
    unsigned mode, loops;
    stream bits;     /* the next loop's input */
    uint8_t *header; /* the end of what is written */
    uint8_t *tables, *buffers[2];
} encoder;

/* Returns false, and leaves `state` as it was, if the loop is not to be made. */
static bool add_loop(const sheaf_call *call, encoder *state) {
    hcdc_loop loop = state->loops == 0 ? first_loop(state->mode, call->in_size)
                                       : loop_over(state->mode, state->bits.bits);
    bool narrow = loop.parity <= MAX_TABLE_PARITY;
    if (narrow)
        sheaf_hcdc_plan_narrow(&loop, state->bits, state->tables);
    else
        sheaf_hcdc_plan_wide(&loop, state->bits);
    uint8_t *header = put_loop_header(&loop, state->header);
    uint64_t before = loop.stride == 8 ? loop.in_bits / 8 * 7 : loop.in_bits;
    bool inflates = loop.out_bits + 8 * (uint64_t)(header - state->header) > before;
    if (bytes_for_bits(loop.out_bits) > loop_size_limit(call->in_size) ||
        (inflates && call->options[OPTION_LOOPS] < 0))
        return false;

    bool last = (int32_t)++state->loops == call->options[OPTION_LOOPS];
    uint8_t *out = last ? header : state->buffers[state->loops % 2];
    stream_writer writer = stream_write_to(out, loop.out_bits);
    if (narrow)
        sheaf_hcdc_encode_narrow(&loop, state->bits, state->tables, &writer);
    else
        sheaf_hcdc_encode_wide(&loop, state->bits, &writer);
    state->bits = (stream){out, loop.out_bits};
    state->header = header;
    return true;
}

static sheaf_status encode(sheaf_call *call) {
    call->out_size = 0;
    call->payload_bits = 0;
    if (call->in_size == 0)
        return SHEAF_OK;
    encoder state = {.mode = choose_mode(call),
                     .bits = {call->in, 8 * (uint64_t)call->in_size},
                     .header = call->out + 2};
    size_t tables_size = sheaf_hcdc_tables_size(state.mode & MODE_PARITY);
    size_t room = loop_size_limit(call->in_size);
    sheaf_status status =
        sheaf_borrow_scratch(call, tables_size + 2 * room, SIZE_MAX, &state.tables);
    if (status != SHEAF_OK)
        return status;
    state.buffers[0] = state.tables + tables_size;
    state.buffers[1] = state.buffers[0] + room;

    if (needs_packing(state.mode))
        state.bits = pack_text(call->in, call->in_size, state.buffers[0]);
    int32_t wanted = call->options[OPTION_LOOPS];
    while (state.loops < (unsigned)(wanted < 0 ? MAX_LOOPS : wanted) && add_loop(call, &state))
        continue;
    if (state.loops == 0 && state.mode & MODE_TEXT && !needs_packing(state.mode))
        state.bits = pack_text(call->in, call->in_size, state.header);

    call->out[0] = (uint8_t)state.mode;
    call->out[1] = (uint8_t)state.loops;
    if (state.bits.bytes != state.header)
        memcpy(state.header, state.bits.bytes, bytes_for_bits(state.bits.bits));
    call->out_size = (size_t)(state.header - call->out) + bytes_for_bits(state.bits.bits);
    call->payload_bits = state.bits.bits;
    return SHEAF_OK;
}

typedef struct header {
    unsigned mode, loop_count;
    hcdc_loop loops[MAX_LOOPS];
    size_t room; /* for the largest stream between the payload and the result */
    stream payload;
} header;

static const char *take_loop_header(byte_reader *in, size_t size, hcdc_loop *loop) {
    loop->out_bits = take_varint(in);
    uint64_t used = loop->adaptive ? take_varint(in) : 0;
    if (loop->out_bits > 8 * (uint64_t)loop_size_limit(size))
        return CAUSE_LOOP_SIZE;
    if (loop->adaptive && used > 1U << word_bits(loop->parity))
        return "the map has more words than exist";
    loop->map.bits = used * word_bits(loop->parity);
    loop->map.bytes = take_bytes(in, bytes_for_bits(loop->map.bits));
    if (in->failed)
        return CAUSE_SHORT_TABLE;
    return stream_is_padded(loop->map) ? NULL : CAUSE_PADDING;
}

static bool is_mode(unsigned mode) {
    unsigned parity = mode & MODE_PARITY;
    return mode <= (MODE_PARITY | MODE_ADAPTIVE | MODE_TEXT) && parity >= MIN_PARITY &&
           parity <= (mode & MODE_ADAPTIVE ? MAX_TABLE_PARITY : MAX_PARITY);
}

static const char *take_header(byte_reader *in, size_t size, header *block) {
    block->mode = take_byte(in);
    block->loop_count = take_byte(in);
    block->room = 0;
    if (in->failed)
        return CAUSE_SHORT_TABLE;
    if (!is_mode(block->mode))
        return "the block's mode is not one that HCDC has";
    if (block->loop_count > MAX_LOOPS)
        return CAUSE_LOOP_COUNT;
    uint64_t bits = (block->mode & MODE_TEXT ? 7 : 8) * (uint64_t)size;
    for (unsigned i = 0; i < block->loop_count; i++) {
        block->loops[i] = i == 0 ? first_loop(block->mode, size) : loop_over(block->mode, bits);
        if (i > 0 || needs_packing(block->mode))
            block->room = max_size(block->room, bytes_for_bits(bits));
        const char *cause = take_loop_header(in, size, &block->loops[i]);
        if (cause)
            return cause;
        bits = block->loops[i].out_bits;
    }
    if (bytes_left(in) != bytes_for_bits(bits))
        return bytes_left(in) < bytes_for_bits(bits) ? CAUSE_SHORT_PAYLOAD : CAUSE_LONG_PAYLOAD;
    block->payload = (stream){in->at, bits};
    return stream_is_padded(block->payload) ? NULL : CAUSE_PADDING;
}

static const char *undo_loop(const hcdc_loop *loop, stream in, void *tables, uint8_t *out) {
    uint64_t position = 0;
    stream_writer writer = stream_write_to(out, loop->in_bits);
    const char *cause = loop->parity <= MAX_TABLE_PARITY
                            ? sheaf_hcdc_decode_narrow(loop, in, &position, tables, &writer)
                            : sheaf_hcdc_decode_wide(loop, in, &position, &writer);
    if (position > in.bits)
        return CAUSE_SHORT_PAYLOAD;
    if (cause || position < in.bits)
        return cause ? cause : CAUSE_LONG_PAYLOAD;
    bool padded = !writer.dropped_ones && stream_is_padded((stream){out, loop->in_bits});
    return padded ? NULL : CAUSE_PADDING;
}

static sheaf_status decode(sheaf_call *call) {
    if (call->out_size == 0)
        return decode_empty(call);
    header block;
    byte_reader in = read_from(call->in, call->in_size);
    const char *cause = take_header(&in, call->out_size, &block);
    if (cause)
        return corrupt_if(call, cause);
    size_t tables_size = sheaf_hcdc_tables_size(block.mode & MODE_PARITY);
    uint8_t *tables;
    sheaf_status status =
        sheaf_borrow_scratch(call, tables_size + 2 * block.room, call->memory_limit, &tables);
    if (status != SHEAF_OK)
        return status;

    stream bits = block.payload;
    for (unsigned i = block.loop_count; i-- > 0;) {
        bool final = i == 0 && !needs_packing(block.mode);
        uint8_t *out = final ? call->out : tables + tables_size + i % 2 * block.room;
        cause = undo_loop(&block.loops[i], bits, tables, out);
        if (cause || final)
            return corrupt_if(call, cause);
        bits = (stream){out, block.loops[i].in_bits};
    }
    if (block.mode & MODE_TEXT)
        unpack_text(bits, call->out, call->out_size);
    else
        memcpy(call->out, bits.bytes, call->out_size);
    return SHEAF_OK;
}

const sheaf_codec sheaf_codec_hcdc = {
    .struct_size = sizeof(sheaf_codec),
    .id = SHEAF_CODEC_HCDC,
    .name = "hcdc",
    .summary = "HCDC(k): words that are valid Hamming codewords lose their parity bits",
    .options = options,
    .option_count = COUNT_OF(options),
    .check_options = check_options,
    .bound = bound,
    .encode = encode,
    .decode = decode,
    .free_scratch = free,
};
