"""docs/mgram-lz.md."""
from forge import changed, dictionary_file, field, gamma, packed, varint
from second.basics import OVER_LIMIT, canonical

from .case import bad_block, good_block


def codewords(lengths):
    code = canonical(sorted((length, symbol) for symbol, length in enumerate(lengths) if length))
    return {symbol: bits for bits, symbol in code.items() if bits is not None}


# The codes for blocks without a dictionary. The dictionary below borrows them.
PLAIN_SYMBOLS = [6] * 12 + [5] * 5 + [6] * 10 + [1]
PLAIN_BUCKETS = [5] * 2 + [4] * 4 + [5] * 22
PLAIN = codewords(PLAIN_SYMBOLS)


def length(value):
    over = value - 2
    e = max(over.bit_length() - 2, 0) if over >= 16 else 0
    return codewords(PLAIN_BUCKETS)[2 * e + 8 + (over >> e) if e else over] + field(over % 2**e, e)


def byte_rank(byte):
    """256 words of rank length 8 are 128 groups of two."""
    return format(byte // 2, "07b") + field(byte % 2, 1)


def letters(text, code=PLAIN):
    return [code[27] + byte_rank(byte) for byte in text]


def copy(size, distance, code=PLAIN):
    k = distance.bit_length() - 1
    return code[3 + k] + length(size) + field(distance - 2**k, k)


def repeat(size):
    return PLAIN[1] + length(size)


def chunk(tokens, context=0, w=None, slack=0, **changes):
    """Every lane starts in `context`, and the last claims `slack` bits too many."""
    count = max(1, min(len(tokens) // 256, 16))
    each = len(tokens) // count
    lanes = ["".join(tokens[n * each:(n + 1) * each if n + 1 < count else None])
             for n in range(count)]
    sizes = [len(lane) for lane in lanes[:-1]] + [len(lanes[-1]) + slack]
    w = w or max(sizes).bit_length()
    parts = changed({"header": field(w, 5) + "".join(field(context, 2) + field(size, w)
                                                     for size in sizes),
                     "lanes": "".join(lanes)}, changes)
    return packed(parts["header"]) + packed(parts["lanes"])


def stream(*tokens, **options):
    return varint(len(tokens)) + b"".join(chunk(tokens[at:at + 16000], **options)
                                          for at in range(0, len(tokens), 16000))


BANANA = *letters(b"ban"), copy(3, 2)
COUNTING = bytes(n % 251 for n in range(16300))
ENDS = [*range(2, 18), *(2 + (n << e) + x for e in range(3, 9) for n in (2, 3)
                         for x in (0, 2**e - 1))]
assert stream(*BANANA) == bytes.fromhex("04 86 13 8C 18 B2 EB 24")
good_block("lz-stored", "No tokens, and the bytes as they are.", 5, b"banana", b"\0banana")
good_block("lz-plain", "The document's example: a copy that overlaps itself.", 5, b"banana",
           stream(*BANANA))
good_block("lz-repeat", "A repeat, and escapes that are not needed.", 5, b"bananaxaxa",
           stream(*BANANA, PLAIN[0], *letters(b"x"), repeat(3), PLAIN[0]))
good_block("lz-every-length", "The ends of every bucket, from 2 to 1025.", 5,
           b"x" * (1 + sum(ENDS)), stream(*letters(b"x"), *(copy(size, 1) for size in ENDS)))
good_block("lz-lanes", "Three lanes, of 266, 266 and 268 tokens, with a wide header.", 5,
           COUNTING[:800], stream(*letters(COUNTING[:800]), w=31))
good_block("lz-chunks", "The latest distance carries over 16 lanes and into a second chunk.", 5,
           COUNTING, stream(*letters(COUNTING[:251]), copy(2, 251), *letters(COUNTING[253:16290]),
                            repeat(10)))
for name, story, coded in [
        ("stored-short", "No tokens, and a byte too few.", b"\0banan"),
        ("token-count", "13 tokens for 6 bytes.", stream(*BANANA, *[PLAIN[0]] * 9)),
        ("long-varint", "The count is not in its shortest form.", b"\x84\0" + stream(*BANANA)[1:]),
        ("context", "Context 3 does not exist.", stream(*BANANA, context=3)),
        ("lane-long", "The lane has a bit more than its tokens.", stream(*BANANA, slack=1)),
        ("lane-short", "The last token runs past its lane.", stream(*BANANA, slack=-1)),
        ("header-padding", "It is not zero.", stream(*BANANA, header=lambda old: old + "1")),
        ("lane-padding", "It is not zero.", stream(*BANANA, lanes=lambda old: old + "1")),
        ("cut", "The last byte is missing.", stream(*BANANA)[:-1]),
        ("left-over", "A byte follows.", stream(*BANANA) + b"\0"),
        ("text-short", "Five bytes of six.", stream(*BANANA[:3], copy(2, 2))),
        ("text-long", "Seven bytes of six.", stream(*BANANA[:3], copy(4, 2))),
        ("distance", "Four back, after three bytes.", stream(*BANANA[:3], copy(3, 4))),
        ("repeat-first", "There is no distance to repeat.", stream(*BANANA[:3], repeat(3))),
        ("passage-without", "There are no passages.", stream(*BANANA[:3], PLAIN[2] + length(3)))]:
    bad_block("lz-" + name, story, 5, b"banana", coded)

# A dictionary with H = 2 and T = 2. The single bytes have head class 27, and longer words 28.
# Context 3 has codewords for the escape and for class 27 alone.
ANY = [0] + [6] * 10 + [5] * 6 + [6] * 10 + [2, 2]
USUAL = PLAIN_SYMBOLS[:27] + [2, 2]
NARROW = [1] + [0] * 26 + [1, 0]
IN_ANY, IN_USUAL, IN_NARROW = map(codewords, (ANY, USUAL, NARROW))
SIDE_CODE = "0" + field(8, 4) + "1" * 255


def side(*values):
    """All six side codes give every value 8 bits."""
    return "".join(format(value, "08b") for value in values)


def cells(*codes):
    return "".join(side(*lengths) for lengths in codes)


def shapes(t_children=1):
    """The single bytes', of which only `t` has children."""
    return side(*[8 * 8] * ord("t"), 8 * 8 + t_children) + side(1) + side(*[8 * 8] * 139)


# `th` is the child of `t`, and `the ` is the child of `th`. Their numbers are 257 and 256, since
# their rank lengths are 2 and 1, and so their ranks are 10 and 0; 11 is no codeword.
TH, THE = "10", "0"
SPELL_TH = side(0) + IN_USUAL[27] + byte_rank(ord("h")) + side(3)
SPELL_THE = side(1) + IN_NARROW[27] + byte_rank(ord("e")) + letters(b" ", IN_USUAL)[0] + side(0)
THE_END = stream(IN_ANY[28] + THE, *letters(b"end", IN_USUAL))


def slices(*blocks, s=12):
    return varint(s, *map(len, blocks)) + b"".join(blocks)


def body(words=258, word_bytes=262, passage_bytes=7, heads=2, tails=2, passages=slices(THE_END),
         **changes):
    bits = changed({"side_codes": SIDE_CODE * 6, "symbol_codes": cells(ANY, USUAL, USUAL, NARROW),
                    "length_codes": cells(PLAIN_BUCKETS) * 26, "byte_heads": side(0) * 256,
                    "byte_shapes": shapes(), "shape_th": side(2 * 8 + 1) + side(0),
                    "shape_the": side(1 * 8), "byte_tails": side(0) * 256, "spell_th": SPELL_TH,
                    "spell_the": SPELL_THE}, changes)
    header = varint(words, word_bytes, passage_bytes, heads, tails)
    return dictionary_file(5, header + packed(*bits.values()) + passages)


def passage(size, offset, code=IN_USUAL, bits=3):
    return code[2] + length(size) + field(offset, bits)


good_block("lz-dictionary", "Words, an escape out of context 3, and a passage.", 5, b"ththe end",
           stream(IN_ANY[28] + TH, IN_NARROW[0], IN_ANY[28] + THE, passage(3, 4)), body())
good_block("lz-passage-keeps-distance", "A repeat after a passage uses the copy before that.", 5,
           b"aaaenddd", stream(*letters(b"a", IN_ANY), copy(2, 1, IN_USUAL), passage(3, 4),
                               IN_USUAL[1] + length(2)), body())
good_block("lz-passage-two-slices", "A stored slice and a coded one.", 5,
           COUNTING[4093:4096] + b"the", stream(passage(6, 4093, IN_ANY, bits=13)),
           body(passage_bytes=4096 + 7, passages=slices(b"\0" + COUNTING[:4096], THE_END)))
good_block("lz-first-context", "A lane starts where its header says.", 5, b"a",
           stream(*letters(b"a", IN_NARROW), context=3), body())
bad_block("lz-rank", "11 is no group's codeword.", 5, b"th", stream(IN_ANY[28] + "11"), body())
bad_block("lz-passage-outside", "It ends at 8 of 7.", 5, b"end", stream(passage(3, 5, IN_ANY)),
          body())

# With rank length 9, `th` is alone in a group of four, whose codeword follows that of `the `.
SHORT_GROUP = body(shape_th=side(9 * 8 + 1) + side(0))
good_block("lz-short-group", "Seven bits of codeword and a field of two.", 5, b"th",
           stream(IN_ANY[28] + "1000000" + field(0, 2)), SHORT_GROUP)
bad_block("lz-rank-past-words", "The field leads to number 258.", 5, b"th",
          stream(IN_ANY[28] + "1000000" + field(1, 2)), SHORT_GROUP)


def long_word(parts):
    """Spells `the ` as `th` and that many less one of `e`, in its place."""
    return body(word_bytes=258 + parts + 1, passage_bytes=0, passages=b"",
                spell_the=side(14) + gamma(parts - 15) + letters(b"e", IN_NARROW)[0]
                + letters(b"e", IN_USUAL)[0] * (parts - 2) + side(0))


good_block("lz-longest-word", "1024 bytes, in 1023 parts.", 5, b"th" + b"e" * 1022,
           stream(IN_ANY[28] + THE), long_word(1023))
for name, story, file in [
        ("few-words", "W is 255.", body(words=255)),
        ("heads", "H is 230.", body(heads=230)), ("tails", "T is 0.", body(tails=0)),
        ("side-code", "255 codewords of 8 bits are not complete.",
         body(side_codes=SIDE_CODE[:-1] + "0" + field(0, 4) + SIDE_CODE * 5)),
        ("long-symbol-code", "A complete code with codewords of 10 bits.",
         body(symbol_codes=cells(ANY, USUAL, USUAL, [*range(1, 11), 10] + [0] * 18))),
        ("symbol-code", "Context 3 is over-subscribed.",
         body(symbol_codes=cells(ANY, USUAL, USUAL, NARROW[:-1] + [1]))),
        ("escape-in-context-0", "It must have none.",
         body(symbol_codes=cells(USUAL, USUAL, USUAL, NARROW))),
        ("context-0-incomplete", "It must have every other symbol.",
         body(symbol_codes=cells([0] * 27 + [1, 1], USUAL, USUAL, NARROW))),
        ("no-escape", "Context 1 has none.", body(symbol_codes=cells(ANY, ANY, USUAL, NARROW))),
        ("length-code", "A complete code with codewords of 8 bits.",
         body(length_codes=cells([*range(1, 9), 8] + [0] * 19) * 26)),
        ("step", "2 is not below H.", body(shape_th=side(2 * 8 + 1) + side(2))),
        ("rank-length", "23.", body(shape_the=side(23 * 8))),
        ("ranks", "`the ` takes the whole code, and `th` a quarter more.", body(shape_the=side(0))),
        ("tree-small", "The tree has a word fewer than W.", body(words=259)),
        ("tree-large", "The tree has a word more than W.", body(words=257)),
        ("parts", "v is 15.", body(spell_th=side(15) + SPELL_TH[8:])),
        ("part-is-copy", "Parts are words.",
         body(spell_th=side(0) + copy(2, 1, IN_USUAL) + side(3))),
        ("cycle", "`th` has its own child as a part.",
         body(spell_th=side(0) + IN_USUAL[28] + THE + SPELL_THE + side(3))),
        ("word-too-long", "1025 bytes.", long_word(1024)),
        ("tail-1", "Context 1 is no tail class.", body(spell_the=SPELL_THE[:-8] + side(1))),
        ("tail-4", "There are four contexts.", body(spell_the=SPELL_THE[:-8] + side(4))),
        ("word-bytes", "B is one too many.", body(word_bytes=263)),
        ("padding", "It is not zero.", body(spell_the=SPELL_THE + "1")),
        ("left-over", "Bytes follow, but P is 0.", body(passage_bytes=0)),
        ("slices-small", "s is 11.", body(passages=slices(THE_END, s=11))),
        ("slices-large", "s is 25.", body(passages=slices(THE_END, s=25))),
        ("slices-cut", "The last byte is missing.", body(passages=slices(THE_END)[:-1])),
        ("slices-left-over", "A byte follows.", body(passages=slices(THE_END) + b"\0"))]:
    bad_block("lz-dictionary-" + name, story, 5, b"a", b"\0a", file)
for name, story, file in [
        ("short", "It decodes to less than P.", body(passage_bytes=8)),
        ("quotes-itself", "A slice has no passage token.",
         body(passages=slices(stream(IN_ANY[28] + THE, passage(3, 0)))))]:
    bad_block("lz-slice-" + name, story, 5, b"the", stream(passage(3, 0, IN_ANY)), file)
for name, story, file in [
        ("many-words", "W is above 2^22.", body(words=2**22 + 1, word_bytes=2**23)),
        ("long-passages", "P is above 2^24.", body(passage_bytes=2**24 + 1))]:
    bad_block("lz-dictionary-" + name, story, 5, b"a", b"\0a", file, OVER_LIMIT)
