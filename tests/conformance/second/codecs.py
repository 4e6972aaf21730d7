"""The table of codec IDs in docs/format.md."""
from . import byte_codecs, mgram, mgram_lz
from .basics import UNSUPPORTED, need

NAMES = ["store", "huffman", "hcdc", "ehcdc", "mgram", "mgram-lz", "zstd"]
DECODERS = {0: byte_codecs.store, 1: byte_codecs.huffman, 2: byte_codecs.hcdc,
            3: byte_codecs.ehcdc, 4: mgram.block, 5: mgram_lz.block, 6: byte_codecs.zstd}
DICTIONARY_READERS = {4: mgram.dictionary, 5: mgram_lz.dictionary, 6: bytes}


def decode(codec, data, size, dictionary=None):
    need(codec in DECODERS, f"codec {codec} is unknown", UNSUPPORTED)
    if dictionary is None:
        return DECODERS[codec](data, size, None)
    need(dictionary.codec == codec, "the dictionary is for another codec")
    need(codec in DICTIONARY_READERS, "the codec has no dictionaries", UNSUPPORTED)
    if dictionary.model is None:
        dictionary.model = DICTIONARY_READERS[codec](dictionary.body)
    return DECODERS[codec](data, size, dictionary.model)
