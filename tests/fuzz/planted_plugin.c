/* A run-length codec: each run is its length, from 1 to 255, and its byte. Defining a PLANT_ macro
 * gives it a fault that no seed shows, for a campaign to find. */
#include <sheaf/codec.h>

static size_t bound(size_t size) {
    return 2 * size;
}

static sheaf_status encode(sheaf_call *call) {
    size_t size = 0;
    for (size_t at = 0, run; at < call->in_size; at += run) {
        uint8_t byte = call->in[at];
        for (run = 1; run < 255 && at + run < call->in_size && call->in[at + run] == byte;)
            run++;
#ifdef PLANT_ROUND_TRIP_ERROR
        if (run == 3 && byte == 0xC0)
            byte &= 127;
#endif
        call->out[size++] = (uint8_t)run;
        call->out[size++] = byte;
    }
    call->out_size = size;
    return SHEAF_OK;
}

static sheaf_status decode(sheaf_call *call) {
    size_t size = 0, room = call->out_size;
#ifdef PLANT_OVERFLOW
    room++;
#endif
    call->cause = "the runs do not fill the block exactly";
    for (size_t at = 0; at + 2 <= call->in_size; at += 2) {
        if (!call->in[at] || call->in[at] > room - size)
            return SHEAF_CORRUPT;
        for (size_t left = call->in[at]; left; left--)
            call->out[size++] = call->in[at + 1];
    }
    return size == call->out_size && call->in_size % 2 == 0 ? SHEAF_OK : SHEAF_CORRUPT;
}

static const sheaf_codec runs = {.struct_size = sizeof runs,
                                 .id = 70100,
                                 .name = "runs",
                                 .summary = "run lengths",
                                 .bound = bound,
                                 .encode = encode,
                                 .decode = decode};
static const sheaf_codec *const codecs[] = {&runs};

const sheaf_plugin sheaf_plugin_export = {SHEAF_PLUGIN_ABI, 1, codecs};
