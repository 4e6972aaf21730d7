/* zstd's Huffman coder, Huff0, which libzstd does not export: a frame of nothing but literals runs
 * it and almost nothing else. */
#ifndef SHEAF_BENCH_HUFF0_H
#define SHEAF_BENCH_HUFF0_H

#include <sheaf/status.h>

typedef struct huff0 huff0;

/* For inputs of exactly `size` bytes, which is not 0. NULL without memory. */
huff0 *huff0_new(size_t size);
void huff0_free(huff0 *coder);

/* Fails if libzstd leaves the literals uncompressed, since Huff0 would then not be timed. */
bool huff0_encode(huff0 *coder, const uint8_t *in, sheaf_buffer *frame);
bool huff0_decode(huff0 *coder, const sheaf_buffer *frame, uint8_t *out);

#endif
