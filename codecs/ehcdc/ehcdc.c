/* E-HCDC, after Ali: bytes ranked by count, in groups of 16 behind a unary prefix. Each prefix bit
 * is one level of the level layout. */
#include <stdlib.h>

#include "builtin.h"
#include "common/call.h"
#include "common/levels.h"
#include "common/loops.h"
#include "common/rank.h"

#define MAX_GROUPS 15U
#define MAX_TABLE_SIZE (2U + 256 + 4)

enum { OPTION_GROUPS, OPTION_LOOPS };

static const char *const auto_word[] = {"auto", NULL};

static const sheaf_option options[] = {
    [OPTION_GROUPS] = {"m", "groups of 16 bytes with short codes; auto takes the smallest result",
                       auto_word, 1, MAX_GROUPS, 0, SHEAF_WORD(0)},
    [OPTION_LOOPS] = {"k", "loops, each over the last one's output; auto goes on while they pay",
                      auto_word, 1, MAX_LOOPS, 0, 1},
};

/* Shapes the levels for `code->size` ranked symbols. */
static void arrange(unsigned groups, level_code *code) {
    unsigned left = code->size;
    for (code->depth = 0; left > 0; code->depth++) {
        bool grouped = code->depth < groups;
        unsigned leaves = grouped && left > GROUP_SIZE ? GROUP_SIZE : left;
        left -= leaves;
        code->levels[code->depth] =
            (code_level){(uint16_t)(grouped ? 2 : leaves), (uint16_t)leaves, left > 0, grouped};
    }
}

static uint64_t codeword_bits(const counted_symbol *ranked, size_t used, unsigned groups) {
    size_t in_groups = min_size(used, groups * GROUP_SIZE);
    uint64_t bits = 0, last_length = groups + bits_to_tell(used - in_groups);
    for (size_t rank = 0; rank < in_groups; rank++)
        bits += ranked[rank].count * (rank / GROUP_SIZE + 1 + GROUP_BITS);
    for (size_t rank = in_groups; rank < used; rank++)
        bits += ranked[rank].count * last_length;
    return bits;
}

typedef struct loop {
    level_code code;
    unsigned groups;
    uint64_t bits;
} loop;

static void plan_loop(const uint8_t *in, size_t size, int32_t groups, loop *plan) {
    uint32_t counts[256];
    counted_symbol ranked[2 * 256];
    sheaf_count_bytes(in, size, counts);
    size_t used = sheaf_rank_symbols(counts, 256, ranked);
    unsigned first = groups < 0 ? 1 : (unsigned)groups;
    /* Groups after the one that holds the last symbol change nothing. */
    size_t last = groups < 0 ? min_size(MAX_GROUPS, used / GROUP_SIZE + 1) : first;
    *plan = (loop){.code.size = (unsigned)used, .bits = UINT64_MAX};
    for (unsigned tried = first; tried <= last; tried++) {
        uint64_t bits = codeword_bits(ranked, used, tried);
        if (bits < plan->bits) {
            plan->bits = bits;
            plan->groups = tried;
        }
    }
    for (size_t rank = 0; rank < used; rank++)
        plan->code.symbols[rank] = (uint8_t)ranked[rank].symbol;
    arrange(plan->groups, &plan->code);
}

static uint8_t *put_table(const loop *plan, uint8_t *out) {
    *out++ = (uint8_t)plan->groups;
    *out++ = (uint8_t)(plan->code.size - 1);
    memcpy(out, plan->code.symbols, plan->code.size);
    return out + plan->code.size;
}

static const char *take_table(byte_reader *in, level_code *code) {
    unsigned groups = take_byte(in);
    *code = (level_code){.size = take_byte(in) + 1U};
    const uint8_t *symbols = take_bytes(in, code->size);
    if (in->failed)
        return CAUSE_SHORT_TABLE;
    if (groups < 1 || groups > MAX_GROUPS)
        return "the number of groups is not from 1 to 15";
    bool seen[256] = {false};
    for (unsigned rank = 0; rank < code->size; rank++) {
        if (seen[symbols[rank]])
            return "the code table lists a byte twice";
        seen[symbols[rank]] = true;
    }
    memcpy(code->symbols, symbols, code->size);
    arrange(groups, code);
    return NULL;
}

/* The most that one loop writes. The ranks' lengths average at most 12.5 bits, and the shorter go
 * to the more frequent. */
static size_t loop_room(size_t size) {
    return size + size / 2 + size / 16 + 1 + sheaf_levels_overhead(size);
}

static size_t bound(size_t size) {
    return 1 + MAX_LOOPS * MAX_TABLE_SIZE + loop_size_limit(size) + sheaf_levels_overhead(size);
}

static sheaf_status encode_once(sheaf_call *call, uint8_t *work) {
    loop plan;
    plan_loop(call->in, call->in_size, call->options[OPTION_GROUPS], &plan);
    call->out[0] = 1;
    uint8_t *end = put_table(&plan, call->out + 1);
    end = sheaf_encode_levels(&plan.code, call->in, call->in_size, end, work, call->cpu);
    call->payload_bits = plan.bits;
    call->out_size = (size_t)(end - call->out);
    return SHEAF_OK;
}

/* Whether a later loop is to be kept is known only from its size with padding, so each is written
 * to a buffer first. */
static sheaf_status encode_repeatedly(sheaf_call *call, uint8_t *work, uint8_t *buffers[2]) {
    int32_t wanted = call->options[OPTION_LOOPS], loops = 0;
    const uint8_t *in = call->in;
    size_t size = call->in_size;
    uint8_t *tables = call->out + 1;
    for (; loops < (wanted < 0 ? MAX_LOOPS : wanted); loops++) {
        loop plan;
        plan_loop(in, size, call->options[OPTION_GROUPS], &plan);
        uint8_t *out = buffers[loops % 2];
        size_t made =
            (size_t)(sheaf_encode_levels(&plan.code, in, size, out, work, call->cpu) - out);
        uint8_t *end = put_table(&plan, loops > 0 ? put_varint(tables, size) : tables);
        bool inflates = made + (size_t)(end - tables) > size;
        if (made > loop_size_limit(call->in_size) || (wanted < 0 && inflates))
            break;
        tables = end;
        in = out;
        size = made;
        call->payload_bits = plan.bits;
    }
    if (loops == 0)
        call->payload_bits = 8 * (uint64_t)size;
    call->out[0] = (uint8_t)loops;
    memcpy(tables, in, size);
    call->out_size = (size_t)(tables - call->out) + size;
    return SHEAF_OK;
}

static sheaf_status encode(sheaf_call *call) {
    call->out_size = 0;
    call->payload_bits = 0;
    if (call->in_size == 0)
        return SHEAF_OK;
    bool once = call->options[OPTION_LOOPS] == 1;
    size_t largest = once ? call->in_size : loop_size_limit(call->in_size);
    size_t work_size = sheaf_levels_work_size(0, largest), room = once ? 0 : loop_room(largest);
    uint8_t *work;
    sheaf_status status = sheaf_borrow_scratch(call, work_size + 2 * room, SIZE_MAX, &work);
    if (status != SHEAF_OK)
        return status;
    uint8_t *buffers[2] = {work + work_size, work + work_size + room};
    return once ? encode_once(call, work) : encode_repeatedly(call, work, buffers);
}

typedef struct header {
    unsigned loops;
    level_code codes[MAX_LOOPS];
    size_t sizes[MAX_LOOPS]; /* of each loop's input */
    size_t room;             /* for the largest after the first */
} header;

static const char *take_header(byte_reader *in, size_t size, header *block) {
    block->loops = take_byte(in);
    block->room = 0;
    if (in->failed || block->loops > MAX_LOOPS)
        return in->failed ? CAUSE_SHORT_TABLE : CAUSE_LOOP_COUNT;
    for (unsigned i = 0; i < block->loops; i++) {
        uint64_t input_size = i > 0 ? take_varint(in) : size;
        if (input_size > loop_size_limit(size))
            return CAUSE_LOOP_SIZE;
        const char *cause = take_table(in, &block->codes[i]);
        if (cause)
            return cause;
        block->sizes[i] = (size_t)input_size;
        block->room = i > 0 ? max_size(block->room, block->sizes[i]) : 0;
    }
    if (block->loops == 0 && bytes_left(in) != size)
        return bytes_left(in) < size ? CAUSE_SHORT_PAYLOAD : CAUSE_LONG_PAYLOAD;
    return NULL;
}

static sheaf_status decode(sheaf_call *call) {
    if (call->out_size == 0)
        return decode_empty(call);
    header block;
    byte_reader in = read_from(call->in, call->in_size);
    const char *cause = take_header(&in, call->out_size, &block);
    if (cause)
        return corrupt_if(call, cause);
    if (block.loops == 0) {
        memcpy(call->out, in.at, call->out_size);
        return SHEAF_OK;
    }
    size_t work_size = sheaf_levels_work_size(MAX_GROUPS + 1, max_size(call->out_size, block.room));
    uint8_t *work;
    sheaf_status status =
        sheaf_borrow_scratch(call, work_size + 2 * block.room, call->memory_limit, &work);
    if (status != SHEAF_OK)
        return status;
    for (unsigned i = block.loops; i-- > 0 && !cause;) {
        uint8_t *out = i > 0 ? work + work_size + i % 2 * block.room : call->out;
        cause = sheaf_decode_levels(&block.codes[i], in, out, block.sizes[i], work, call->cpu);
        in = read_from(out, block.sizes[i]);
    }
    return corrupt_if(call, cause);
}

const sheaf_codec sheaf_codec_ehcdc = {
    .struct_size = sizeof(sheaf_codec),
    .id = SHEAF_CODEC_EHCDC,
    .name = "ehcdc",
    .summary = "E-HCDC: bytes ranked by count, in groups of 16 behind a unary prefix",
    .options = options,
    .option_count = COUNT_OF(options),
    .bound = bound,
    .encode = encode,
    .decode = decode,
    .free_scratch = free,
};
