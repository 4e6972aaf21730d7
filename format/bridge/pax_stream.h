/* An archive as a pax stream that is made on demand. One thread at a time. */
#ifndef SHEAF_PAX_STREAM_H
#define SHEAF_PAX_STREAM_H

#include <sheaf/reader.h>

#include "pax_header.h"

typedef struct pax_stream pax_stream;

/* NULL without memory. `reader` outlives the stream. Unless `threads` is 1, another thread may
 * decode ahead. */
pax_stream *sheaf_pax_stream_new(sheaf_reader *reader, pax_dialect dialect, unsigned threads);
void sheaf_pax_stream_free(pax_stream *stream);

/* Leaves out the entries that `wanted` refuses. */
typedef bool pax_selector(void *context, const char *path);
void sheaf_pax_stream_select(pax_stream *stream, pax_selector *wanted, void *context);

/* The next bytes, valid until the next call; SHEAF_END after the last. A header comes on its own,
 * so that asking for one decodes nothing. If entries are lost, the rest are given and the failure
 * takes the place of the end marker. */
sheaf_status sheaf_pax_stream_next(pax_stream *stream, sheaf_view *piece, sheaf_error *error);

/* Passes over up to `size` bytes without decoding, and returns how many. It stops at the next
 * header, and cannot fail. */
uint64_t sheaf_pax_stream_skip(pax_stream *stream, uint64_t size);

#endif
