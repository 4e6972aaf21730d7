"""docs/mgram-lz.md."""
import sys
from collections import Counter
from functools import lru_cache, partial
from itertools import groupby

from .basics import OVER_LIMIT, Bits, Bytes, canonical, complete_code, need, side_code, width

ESCAPE, REPEAT, PASSAGE, COPY, WORD = 0, 1, 2, 3, 27
CHUNK = 16000

sys.setrecursionlimit(max(sys.getrecursionlimit(), 3000))  # spellings nest up to 1024 deep


class Word:
    def __init__(self, head, parent=None, text=None):
        self.head, self.parent, self.text = head, parent, text
        self.rank_length = self.tail = None
        self.begun = False


class Model:
    """Codes and Tokens: what a dictionary defines, and how a token is read with it."""

    def __init__(self, symbol_lengths, bucket_lengths, stored_words, passage_size):
        self.symbol_codes = [complete_code(lengths, 9) for lengths in symbol_lengths]
        self.length_codes = [None] + [complete_code(lengths, 7) for lengths in bucket_lengths]
        self.words = sorted(stored_words, key=lambda word: (word.head, word.rank_length))
        self.passage_size, self.slice_size, self.slices = passage_size, 1, []
        self.seen = Counter()  # so that a test can tell which parts of the format it has met
        groups = {head: [] for head in range(WORD, len(symbol_lengths[0]))}
        first = 0
        for (head, r), members in groupby(self.words, lambda word: (word.head, word.rank_length)):
            c, end = min(r, 7), first + len(list(members))
            groups[head] += [(c, (number, r - c)) for number in range(first, end, 2**(r - c))]
            first = end
        self.rank_codes = {head: canonical(pairs) for head, pairs in groups.items()}

    def rank(self, bits, head):
        first, raw_bits = bits.symbol(self.rank_codes[head])
        number = first + bits.field(raw_bits)
        need(number < len(self.words), "a rank is past the last word")
        return self.words[number]

    def length(self, bits, symbol):
        b = bits.symbol(self.length_codes[symbol])
        if b < 16:
            return 2 + b
        e = b // 2 - 5
        return 2 + (2 + b % 2) * 2**e + bits.field(e)

    def piece(self, offset, length):
        need(offset + length <= self.passage_size, "a piece is outside the passages")
        first, last = offset // self.slice_size, (offset + length - 1) // self.slice_size
        text = b"".join(decoded() for decoded in self.slices[first:last + 1])
        return text[offset % self.slice_size:][:length]

    def token(self, bits, context):
        """Gives the symbol, its word or its length and source, and the next context."""
        symbol = bits.symbol(self.symbol_codes[context])
        if symbol == ESCAPE:
            return symbol, None, 0
        if symbol >= WORD:
            word = self.rank(bits, symbol)
            return symbol, word, word.tail
        length = self.length(bits, symbol)
        if symbol == REPEAT:
            return symbol, (length, None), 1
        if symbol == PASSAGE:
            return symbol, (length, bits.field(width(self.passage_size))), 1
        return symbol, (length, 2**(symbol - COPY) + bits.field(symbol - COPY)), 1


def chunk(bits, model, n):
    lane_count, contexts = max(1, min(n // 256, 16)), len(model.symbol_codes)
    model.seen[f"{lane_count} lanes"] += 1
    w = bits.field(5)
    lanes = [(bits.field(width(contexts)), bits.field(w)) for _ in range(lane_count)]
    bits.pad()
    for lane, (context, size) in enumerate(lanes):
        need(context < contexts, "a lane's first context is out of range")
        end = bits.at + size
        for _ in range(n // lane_count + (n % lane_count if lane == lane_count - 1 else 0)):
            symbol, value, context = model.token(bits, context)
            yield symbol, value
        need(bits.at == end, "a lane is not used up exactly")
    bits.pad()


def block(data, size, model, is_slice=False):
    model = model or WITHOUT_DICTIONARY
    source, out, distance = Bytes(data), bytearray(), None
    count = source.varint(2 * size + 1)
    if not count:
        out = source.take(size)
    bits = Bits(source)
    for done in range(0, count, CHUNK):
        model.seen["later chunk" if done else "first chunk"] += 1
        for symbol, value in chunk(bits, model, min(CHUNK, count - done)):
            model.seen[("escape", "repeat", "passage", "copy")[min(symbol, COPY)]
                       if symbol < WORD else "word"] += 1
            if symbol >= WORD:
                out += value.text
            elif symbol == PASSAGE:
                length, offset = value
                need(not is_slice, "a slice has a passage token")
                out += model.piece(offset, length)
            elif symbol != ESCAPE:
                length, distance = value[0], value[1] or distance
                need(distance, "a repeat comes before any copy")
                need(distance <= len(out), "a copy starts before the block")
                for _ in range(length):
                    out.append(out[-distance])
            need(len(out) <= size, "the text is longer than the size")
    bits.close()
    source.finish()
    need(len(out) == size, "the text is shorter than the size")
    return bytes(out)


def without_dictionary():
    words = [Word(WORD, text=bytes([byte])) for byte in range(256)]
    for word in words:
        word.rank_length, word.tail = 8, 2
    symbols = [5 if 12 <= symbol <= 16 else 6 for symbol in range(WORD)] + [1]
    buckets = [4 if 2 <= bucket <= 5 else 5 for bucket in range(28)]
    return Model([symbols] * 3, [buckets] * 26, words, 0)


WITHOUT_DICTIONARY = without_dictionary()


def symbol_and_length_codes(bits, cell, heads, tails):
    symbols = [[bits.symbol(cell) for _ in range(WORD + heads)] for _ in range(2 + tails)]
    need(not symbols[0][ESCAPE] and all(symbols[0][1:]), "context 0 has the wrong symbols")
    need(all(lengths[ESCAPE] for lengths in symbols[1:]), "a context has no escape")
    return symbols, [[bits.symbol(cell) for _ in range(28)] for _ in range(26)]


def tree(bits, side, heads, word_count):
    def step(head, code):
        s = bits.symbol(side[code])
        need(s < heads, "a step is not below H")
        return WORD + (head - WORD + s) % heads

    words, head = [], WORD
    for byte in range(256):
        head = step(head, "few")
        words.append(Word(head, text=bytes([byte])))
    for word in words:  # which grows meanwhile
        word.rank_length, n = divmod(bits.symbol(side["shape"]), 8)
        need(word.rank_length <= 22, "a rank length is above 22")
        if n == 7:
            n = 6 + bits.gamma()
        need(len(words) + n <= word_count, "the tree has too many words")
        head = word.head
        for _ in range(n):
            head = step(head, "few" if n < 4 else "many")
            words.append(Word(head, parent=word))
    need(len(words) == word_count, "the tree has too few words")
    return words


def spell(bits, side, model, word, depth=1):
    if word.tail is not None:
        return
    need(not word.begun, "a word is part of itself")
    need(depth <= 1024, "spellings nest too deep")
    word.begun, context = True, 2
    if word.parent:
        spell(bits, side, model, word.parent, depth + 1)
        word.text, context = word.parent.text, word.parent.tail
        v = bits.symbol(side["parts"])
        need(v <= 14, "a count of parts is out of range")
        for _ in range((v + 2 if v < 14 else 15 + bits.gamma()) - 1):
            symbol, part, _ = model.token(bits, context)
            if symbol == ESCAPE:
                symbol, part, _ = model.token(bits, 0)
            need(symbol >= WORD, "a part is not a word")
            spell(bits, side, model, part, depth + 1)
            word.text, context = word.text + part.text, part.tail
            need(len(word.text) <= 1024, "a word is too long")
    word.tail = bits.symbol(side["tail"]) or context
    need(2 <= word.tail < len(model.symbol_codes), "a tail class is out of range")


def slices(source, size, model):
    """Gives their size, and for each a function that decodes it."""
    s = source.varint()
    need(12 <= s <= 24, "the slices' size is out of range")
    sizes = [(source.varint(), min(2**s, size - at)) for at in range(0, size, 2**s)]
    return 2**s, [lru_cache(partial(block, source.take(stored), decoded, model, is_slice=True))
                  for stored, decoded in sizes]


def dictionary(body):
    source = Bytes(body)
    word_count, word_bytes, passage_size, heads, tails = (source.varint() for _ in range(5))
    need(256 <= word_count <= word_bytes and 1 <= heads <= 229 and 1 <= tails <= 254,
         "the dictionary's header is out of range")
    need(word_count <= 2**22 and passage_size <= 2**24 and word_bytes <= 2**28,
         "the dictionary is too large", OVER_LIMIT)
    bits = Bits(source)
    side = {name: side_code(bits, 256, 9) for name in "cell shape few many parts tail".split()}
    codes = symbol_and_length_codes(bits, side["cell"], heads, tails)
    words = tree(bits, side, heads, word_count)
    model = Model(*codes, words, passage_size)
    for word in words:
        spell(bits, side, model, word)
    need(sum(len(word.text) for word in words) == word_bytes, "the words do not add up to B")
    bits.close()
    if passage_size:
        model.slice_size, model.slices = slices(source, passage_size, model)
    source.finish()
    model.seen.clear()
    return model
