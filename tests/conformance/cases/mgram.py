"""docs/codecs.md, "`mgram`"."""
from forge import changed, dictionary_file, field, gamma, packed, varint

from .case import bad_block, good_block


def side_code(symbols, lengths):
    """`lengths` has those that are not 0."""
    return "".join("1" if lengths.get(n, 0) == lengths.get(n - 1, 0)
                   else "0" + field(lengths.get(n, 0), 4) for n in range(symbols))


def groups(*pairs):
    return gamma(len(pairs) + 1) + "".join(gamma(step) + gamma(count) for step, count in pairs)


def body(**changes):
    """The document's example: `ab` is 00, `abab` is 01, and a byte is a 1 and its value."""
    return packed(*changed({
        "groups": groups((1, 1), (2, 1)), "a": side_code(24, {1: 1, 8: 1}),
        "code_lengths": "1" * 256 + "00", "b": side_code(23, {6: 1, 8: 1}),
        "c": side_code(257, {98: 1, 256: 1}), "ab": "0" + field(97 - 63, 6) + "0",
        "abab": "1" + field(256 - 255, 8) + "1" + AB}, changes).values())


AB, ABAB, C = "00", "01", "1" + format(ord("c"), "08b")
FILE, WORDS = dictionary_file(4, body()), packed(ABAB, C, AB)
BYTES_ONLY = packed(groups(), side_code(24, {0: 1, 7: 1}), "1" * 256)
LANES = [packed(AB * 129)] + [packed(AB * 128)] * 6 + [packed(ABAB * 128)]

assert body() == bytes.fromhex("5E0BF005F8" + "FF" * 33 + "F90510E0" + "FF" * 13 + "2FC0"
                               + "FF" * 19 + "0BA20101")
assert varint(3) + WORDS == bytes.fromhex("03 36 06")
good_block("mgram", "The document's example.", 4, b"ababcab", varint(3) + WORDS, FILE)
good_block("mgram-stored", "No words, and the bytes as they are.", 4, b"abc", b"\0abc", FILE)
good_block("mgram-own-dictionary", "A block that names none carries one.", 4, b"ababcab",
           varint(3) + body() + WORDS)
good_block("mgram-bytes-only", "With G = 0, codes B and C are absent.", 4, b"c",
           varint(1) + BYTES_ONLY + packed(C[1:]))
good_block("mgram-lanes", "1025 words are dealt to eight lanes.", 4, b"ab" * (1025 + 128),
           varint(1025, *map(len, LANES[:7])) + b"".join(LANES), FILE)
bad_block("mgram-lane-size", "The first lane's size takes in a byte of the second.", 4,
          b"ab" * (1025 + 128), varint(1025, 34, 31, *map(len, LANES[2:7])) + b"".join(LANES), FILE)
for name, story, coded in [
        ("stored-short", "No words, and a byte too few.", b"\0ababca"),
        ("word-count", "Eight words for seven bytes.", varint(8) + WORDS),
        ("text-short", "Five bytes of seven.", varint(2) + packed(ABAB, C)),
        ("text-long", "Nine bytes of seven.", varint(3) + packed(ABAB, C, ABAB)),
        ("padding", "It is not zero.", varint(3) + packed(ABAB, C, AB, "1")),
        ("cut", "The last byte is missing.", varint(3) + WORDS[:-1]),
        ("left-over", "A byte follows.", varint(3) + WORDS + b"\0")]:
    bad_block("mgram-" + name, story, 4, b"ababcab", coded, FILE)
for name, story, content in [
        ("word-length", "1025.", body(groups=groups((1, 1), (1023, 1)))),
        ("many-words", "2^22 + 1 in all.", body(groups=groups((1, 2**22 - 255)))),
        ("side-code", "A lone codeword is not complete.", body(a=side_code(24, {8: 1}))),
        ("word-code", "With a length of 9 for `abab`, it is not complete.",
         body(code_lengths="1" * 256 + "01")),
        ("start", "`ab` starts with word 256, itself.", body(ab="1" + field(1, 8) + "0")),
        ("part", "`abab` goes on with itself.", body(abab="1" + field(1, 8) + "1" + ABAB)),
        ("padding", "It is not zero.", body(abab=lambda old: old + "1")),
        ("cut", "The spellings are missing.", body()[:-4]),
        ("left-over", "A byte follows.", body() + b"\0")]:
    bad_block("mgram-dictionary-" + name, story, 4, b"a", b"\0a", dictionary_file(4, content))
