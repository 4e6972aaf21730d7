/* What codecs do with a `sheaf_call`: refuse it, and keep working memory in it. */
#ifndef SHEAF_CALL_H
#define SHEAF_CALL_H

#include <sheaf/codec.h>

#define CAUSE_SHORT_TABLE "the code table is cut short"
#define CAUSE_SHORT_PAYLOAD "the payload is cut short"
#define CAUSE_LONG_PAYLOAD "the payload goes on past its last symbol"
#define CAUSE_UNUSED_CODEWORD "a codeword stands for no symbol"
#define CAUSE_PADDING "padding bits are not zero"

/* SHEAF_OK if `cause` is NULL. */
static inline sheaf_status corrupt_if(sheaf_call *call, const char *cause) {
    call->cause = cause;
    return cause ? SHEAF_CORRUPT : SHEAF_OK;
}

/* An empty block is coded as no bytes at all. */
static inline sheaf_status decode_empty(sheaf_call *call) {
    return corrupt_if(call, call->in_size ? CAUSE_LONG_PAYLOAD : NULL);
}

/* Gives `size` bytes, aligned to 64, that hold zeros or what an earlier call left. They are kept
 * in `call->scratch`, for `free` to release. Fails if `size` is above `limit`. */
sheaf_status sheaf_borrow_scratch(sheaf_call *call, size_t size, size_t limit, uint8_t **bytes);

#endif
