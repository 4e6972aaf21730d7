/* The `store` codec: the bytes as they are. */
#include "builtin.h"

#include <string.h>

static size_t bound(size_t size) {
    return size;
}

static sheaf_status encode(sheaf_call *call) {
    memcpy(call->out, call->in, call->in_size);
    call->out_size = call->in_size;
    return SHEAF_OK;
}

static sheaf_status decode(sheaf_call *call) {
    if (call->in_size != call->out_size) {
        call->cause = "the stored and decoded sizes differ";
        return SHEAF_CORRUPT;
    }
    return encode(call);
}

const sheaf_codec sheaf_codec_store = {
    .struct_size = sizeof(sheaf_codec),
    .id = SHEAF_CODEC_STORE,
    .name = "store",
    .summary = "no compression, for data that is compressed already",
    .bound = bound,
    .encode = encode,
    .decode = decode,
};
