"""docs/codecs.md: `store`, `zstd`, `huffman`, `ehcdc` and `hcdc`."""
from forge import dictionary_file, field, gamma, joined, packed, u32, varint

from .case import bad_block, good_block

bad_block("store-short", "A byte too few.", 0, b"abc", b"ab")
bad_block("store-long", "A byte too many.", 0, b"abc", b"abcd")


def zstd_frame(content, compressed=False):
    """No content size, checksum or dictionary ID; a window of 1 KiB; one last block."""
    block_header = 1 + 4 * compressed + 8 * len(content)
    return b"\x28\xb5\x2f\xfd\x00\x00" + block_header.to_bytes(3, "little") + content


RAW_DICTIONARY = b"shared words\n"
# No literals; one sequence whose three codes are given outright: no literals, an offset value of
# 16 (the 4 low bits follow) and so a distance of 13, and a length of 3 + 3.
ZSTD_FROM_DICTIONARY = b"shared", zstd_frame(bytes([0, 1, 0b01010100, 0, 4, 3, 0b10000]), True)

good_block("zstd", "One frame of one raw block.", 6, b"abc", zstd_frame(b"abc"))
good_block("zstd-dictionary", "A match into a raw dictionary.", 6, *ZSTD_FROM_DICTIONARY,
           dictionary_file(6, RAW_DICTIONARY))
for name, story, coded in [
        ("two-frames", "Exactly one is allowed.", zstd_frame(b"ab") + zstd_frame(b"c")),
        ("skippable-frame", "One comes first.", u32(0x184D2A50) + u32(0) + zstd_frame(b"abc")),
        ("short", "The frame holds too little.", zstd_frame(b"ab")),
        ("cut", "The frame lacks its last byte.", zstd_frame(b"abc")[:-1])]:
    bad_block("zstd-" + name, story, 6, b"abc", coded)


def huffman_table(n, ranges, least=None, w=0, depths=()):
    """`ranges` are (gap, length), and `depths` are less `least`."""
    bits = field(n - 1, 8) + gamma(len(ranges))
    bits += "".join(gamma(gap + 1) + gamma(length) for gap, length in ranges)
    return bits + (gamma(least) + gamma(w + 1) if least else "") + "".join(
        field(depth, w) for depth in depths)


def plane(bits, *values):
    return packed(*(field(value, bits) for value in values))


def abracadabra():
    table = packed(huffman_table(3, [(97, 4), (12, 1)], 1, 1, [0, 0, 1, 1, 1]))
    return table + plane(2, 0, 1, 2, 0, 2, 0, 2, 0, 1, 2, 0) + plane(2, 2, 0, 1, 2)


def a_and_b(n):
    return packed(huffman_table(n, [(97, 2)], 1))


assert abracadabra() == bytes.fromhex("02 02 8A 04 BB 38 24 22 09 92")
good_block("huffman", "The document's example.", 1, b"abracadabra", abracadabra())
good_block("huffman-one-value", "The table is all.", 1, b"z" * 100,
           packed(huffman_table(2, [(122, 1)])))
good_block("huffman-two-runs", "16,384 symbols, and then two.", 1, b"a" * 16384 + b"ba",
           a_and_b(2) + bytes(2048) + plane(1, 1, 0))
good_block("huffman-deepest", "Depths 1 to 40, and 40 again.", 1, bytes([40, 0]),
           packed(huffman_table(2, [(0, 41)], 1, 6, [*range(40), 39])) + plane(1, 1, 0)
           + plane(1, 1) * 39)
for name, story, coded in [
        ("degree", "n is 1.", a_and_b(1)),
        ("range", "It goes past 255.", packed(huffman_table(2, [(255, 2)], 1)) + plane(1, 0, 1)),
        ("wide-depths", "w is 7.", packed(huffman_table(2, [(97, 2)], 1, 7, [0, 0])) + b"\x02"),
        ("too-deep", "Depth 41.", packed(huffman_table(2, [(0, 42)], 1, 6, [*range(41), 40]))),
        ("over-subscribed", "Three leaves in two slots.", packed(huffman_table(2, [(97, 3)], 1))),
        ("under-subscribed", "Two leaves in four slots.", packed(huffman_table(2, [(97, 2)], 2))),
        ("digit", "3 is not below n.", a_and_b(3) + plane(2, 0, 3)),
        ("padding-leaf", "Slot 2 stands for nothing.", a_and_b(3) + plane(2, 0, 2)),
        ("table-padding", "It is not zero.",
         packed(huffman_table(2, [(97, 2)], 1), "1") + plane(1, 0, 1)),
        ("plane-padding", "It is not zero.", a_and_b(2) + plane(1, 0, 1, 1)),
        ("cut", "The plane is missing.", a_and_b(2)),
        ("left-over", "A byte follows the plane.", a_and_b(2) + plane(1, 0, 1) + b"\0")]:
    bad_block("huffman-" + name, story, 1, b"ab", coded)


def ehcdc(**changes):
    return joined(changes, k=b"\1", m=b"\1", values=b"\2anb", flags=plane(1, *[0] * 6),
                  ranks=plane(4, 2, 0, 1, 0, 1, 0))


assert ehcdc() == bytes.fromhex("01 01 02 61 6E 62 00 02 01 01")
good_block("ehcdc", "The document's example.", 3, b"banana", ehcdc())
good_block("ehcdc-no-loop", "The bytes themselves.", 3, b"banana", b"\0banana")
good_block("ehcdc-late-ranks", "Ranks 16 and 17 take one more bit.", 3, b"raq",
           b"\1\1\x11abcdefghijklmnopqr" + plane(1, 1, 0, 1) + plane(4, 0) + plane(1, 1, 0))
good_block("ehcdc-two-loops", "The second codes the example's last four bytes.", 3, b"banana",
           b"\2\1\2anb" + varint(4) + b"\1\2\1\0\2" + plane(1, 0, 0, 0, 0) + plane(4, 1, 2, 0, 0))
for name, story, changes in [
        ("loops", "k is 17.", {"k": b"\x11"}), ("m", "m is 0.", {"m": b"\0"}),
        ("value-twice", "`a` has two ranks.", {"values": b"\3anba"}),
        ("rank", "3 is not below N.", {"ranks": plane(4, 3, 0, 1, 0, 1, 0)}),
        ("group", "A 1 bit, where N is at most 16.", {"flags": plane(1, 0, 0, 0, 0, 0, 1),
                                                      "ranks": plane(4, 2, 0, 1, 0, 1)}),
        ("padding", "It is not zero.", {"flags": plane(1, *[0] * 6, 1)}),
        ("loop-size", "The second loop's input is above 2 * size + 256.",
         {"k": b"\2", "flags": varint(269) + b"\1\0\0"}),
        ("cut", "A byte of ranks is missing.", {"ranks": plane(4, 2, 0, 1, 0)}),
        ("left-over", "A byte follows.", {"after": b"\0"})]:
    bad_block("ehcdc-" + name, story, 3, b"banana", ehcdc(**changes))


def high_first(text):
    text = text.replace(" ", "")
    return bytes(int(text[at:at + 8].ljust(8, "0"), 2) for at in range(0, len(text), 8))


def hcdc(**changes):
    return joined(changes, mode=bytes([3 + 16 + 32]), k=b"\1", bits=varint(30),
                  map=varint(3) + high_first("1100001 1101110 1100010"),
                  stream=high_first("00010 00000 00001 00000 00001 00000"))


def unmapped(mode, stream):
    return bytes([mode, 1]) + varint(len(stream.replace(" ", ""))) + high_first(stream)


assert hcdc() == bytes.fromhex("33 01 1E 03 C3 BB 10 10 02 00 80")
good_block("hcdc", "The document's example.", 2, b"banana", hcdc())
good_block("hcdc-no-map", "`a` is 97, the valid word with data bits 1100; `b` is not valid.",
           2, b"ab", unmapped(3 + 32, "0 1100  1 1100010"))
good_block("hcdc-filled", "Eight bits are three words of three, the last filled with a zero.",
           2, b"\xe1", unmapped(2, "0 1  0 0  1 010"))
bad_block("hcdc-valid-in-full", "A valid word is written as if it were not.", 2, b"a",
          unmapped(3 + 32, "1 1100001"))
bad_block("hcdc-filling", "The last word is filled with a one.", 2, b"\xe1",
          unmapped(2, "0 1  0 0  1 011"))
for name, story, changes in [
        ("p", "p is 1.", {"mode": bytes([1])}), ("mode", "Bit 6.", {"mode": bytes([51 + 64])}),
        ("map-p", "A map with p of 5.", {"mode": bytes([5 + 16])}),
        ("loops", "k is 17.", {"k": b"\x11"}),
        ("loop-size", "Above 8 * (2 * size + 256) bits.", {"bits": varint(8 * 268 + 1)}),
        ("word-twice", "`a` has two ranks.",
         {"map": varint(4) + high_first("1100001 1101110 1100010 1100001")}),
        ("rank", "2 is not below U.", {"map": varint(2) + high_first("1100001 1101110")}),
        ("padding", "It is not zero.", {"stream": lambda old: old[:-1] + b"\x81"}),
        ("bits-left-over", "The stream is a bit longer than its words.", {"bits": varint(31)}),
        ("left-over", "A byte follows.", {"after": b"\0"})]:
    bad_block("hcdc-" + name, story, 2, b"banana", hcdc(**changes))
