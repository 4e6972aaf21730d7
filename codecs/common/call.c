#include "common/call.h"

#include <stdlib.h>

#define ALIGNMENT 64U

sheaf_status sheaf_borrow_scratch(sheaf_call *call, size_t size, size_t limit, uint8_t **bytes) {
    if (size > limit) {
        call->cause = "decoding needs more memory than the limit allows";
        return SHEAF_OVER_LIMIT;
    }
    size_t *capacity = call->scratch;
    if (!capacity || *capacity < size) {
        free(capacity);
        call->scratch = capacity = calloc(1, ALIGNMENT + size);
        if (!capacity) {
            call->cause = "out of memory";
            return SHEAF_NO_MEMORY;
        }
        *capacity = size;
    }
    *bytes = (uint8_t *)capacity + (ALIGNMENT - (uintptr_t)capacity % ALIGNMENT);
    return SHEAF_OK;
}
