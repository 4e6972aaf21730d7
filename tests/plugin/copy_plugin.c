/* Two codecs that only copy. The build makes a faulty plugin by defining one of these macros. */
#include <string.h>

#include <sheaf/codec.h>

#ifndef ABI
#define ABI SHEAF_PLUGIN_ABI
#endif
#ifndef SECOND_ID
#define SECOND_ID 70001
#endif
#ifndef SECOND_NAME
#define SECOND_NAME "second"
#endif

static size_t bound(size_t size) {
    return size;
}

static sheaf_status copy(sheaf_call *call) {
    if (call->out_size < call->in_size)
        return SHEAF_CORRUPT;
    memcpy(call->out, call->in, call->in_size);
    call->out_size = call->in_size;
    return SHEAF_OK;
}

static const sheaf_codec first = {.struct_size = sizeof first,
                                  .id = 70000,
                                  .name = "first",
                                  .summary = "copies",
                                  .bound = bound,
                                  .encode = copy,
                                  .decode = copy};
static const sheaf_codec second = {.struct_size = sizeof second,
                                   .id = SECOND_ID,
                                   .name = SECOND_NAME,
                                   .summary = "copies",
                                   .bound = bound,
                                   .encode = copy,
                                   .decode = copy};
static const sheaf_codec *const codecs[] = {&first, &second};

const sheaf_plugin sheaf_plugin_export = {ABI, 2, codecs};
