/* The records of the built-in codecs, each defined in its own folder. */
#ifndef SHEAF_BUILTIN_H
#define SHEAF_BUILTIN_H

#include <sheaf/codecs.h>

extern const sheaf_codec sheaf_codec_store;
extern const sheaf_codec sheaf_codec_huffman;
extern const sheaf_codec sheaf_codec_hcdc;
extern const sheaf_codec sheaf_codec_ehcdc;
extern const sheaf_codec sheaf_codec_mgram;
extern const sheaf_codec sheaf_codec_mgram_lz;
extern const sheaf_codec sheaf_codec_zstd;

#endif
