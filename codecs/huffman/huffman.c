/* n-ary Huffman coding, after Xezonakis and Leivadaros, with the digits stored level by level. */
#include <stdlib.h>

#include "builtin.h"
#include "common/call.h"
#include "huffman/code.h"

enum { OPTION_DEGREE };

static const char *const auto_word[] = {"auto", NULL};

static const sheaf_option options[] = {
    [OPTION_DEGREE] = {"n", "degree of the tree; auto takes the largest within 3% of the best size",
                       auto_word, 2, 256, 0, SHEAF_WORD(0)},
};

/* No optimal code is worse than one of equal depths. That takes at most two 8-bit digits. */
static size_t bound(size_t size) {
    return MAX_HUFFMAN_TABLE_SIZE + 2 * size + sheaf_levels_overhead(size);
}

static sheaf_status encode(sheaf_call *call) {
    call->out_size = 0;
    call->payload_bits = 0;
    if (call->in_size == 0)
        return SHEAF_OK;
    uint8_t *work;
    sheaf_status status =
        sheaf_borrow_scratch(call, sheaf_levels_work_size(0, call->in_size), SIZE_MAX, &work);
    if (status != SHEAF_OK)
        return status;

    uint32_t counts[256];
    counted_symbol ranked[2 * 256];
    sheaf_count_bytes(call->in, call->in_size, counts);
    size_t used = sheaf_rank_symbols(counts, 256, ranked);
    int32_t given = call->options[OPTION_DEGREE];
    unsigned degree = given < 0 ? sheaf_huffman_pick_degree(ranked, used) : (unsigned)given;

    huffman_table table;
    level_code code;
    call->payload_bits = sheaf_huffman_build(ranked, used, degree, &table) * bits_to_tell(degree);
    sheaf_huffman_arrange(&table, &code);
    uint8_t *end = sheaf_huffman_put_table(&table, call->out);
    end = sheaf_encode_levels(&code, call->in, call->in_size, end, work, call->cpu);
    call->out_size = (size_t)(end - call->out);
    return SHEAF_OK;
}

static sheaf_status decode(sheaf_call *call) {
    if (call->out_size == 0)
        return decode_empty(call);
    level_code code;
    byte_reader in = read_from(call->in, call->in_size);
    const char *cause = sheaf_huffman_take_code(&in, &code);
    if (cause)
        return corrupt_if(call, cause);
    uint8_t *work;
    sheaf_status status = sheaf_borrow_scratch(
        call, sheaf_levels_work_size(code.depth, call->out_size), call->memory_limit, &work);
    if (status != SHEAF_OK)
        return status;
    return corrupt_if(call,
                      sheaf_decode_levels(&code, in, call->out, call->out_size, work, call->cpu));
}

const sheaf_codec sheaf_codec_huffman = {
    .struct_size = sizeof(sheaf_codec),
    .id = SHEAF_CODEC_HUFFMAN,
    .name = "huffman",
    .summary = "n-ary Huffman code over single bytes; the fastest to read",
    .options = options,
    .option_count = COUNT_OF(options),
    .bound = bound,
    .encode = encode,
    .decode = decode,
    .free_scratch = free,
};
