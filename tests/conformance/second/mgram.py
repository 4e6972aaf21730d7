"""docs/codecs.md, "`mgram`"."""
from collections import namedtuple

from .basics import Bits, Bytes, complete_code, need, side_code

Model = namedtuple("Model", "words code")


def word_lengths(bits):
    lengths = [1] * 256
    for _ in range(bits.gamma() - 1):
        length, count = lengths[-1] + bits.gamma(), bits.gamma()
        need(length <= 1024, "a word is too long")
        need(len(lengths) + count <= 2**22, "there are too many words")
        lengths += [length] * count
    return lengths


def read_dictionary(source):
    bits = Bits(source)
    lengths, a = word_lengths(bits), side_code(bits, 24, 15)
    code = complete_code([bits.symbol(a) + 1 for _ in lengths], 24)
    words = [bytes([byte]) for byte in range(256)]
    if len(lengths) > 256:
        b, c = side_code(bits, 23, 15), side_code(bits, 257, 15)
    p = 0
    for length in lengths[256:]:
        z = bits.symbol(b)
        p = (p if length == len(words[-1]) else 0) + 2**z - 1 + bits.field(z)
        need(p < len(words) and len(words[p]) < length, "a word starts with one that is no shorter")
        text = words[p]
        while len(text) < length:
            s = bits.symbol(c)
            part = bits.symbol(code) if s == 256 else s
            need(len(text) + lengths[part] <= length, "a part goes past its word's length")
            text += words[part]
        words.append(text)
    bits.close()
    return Model(words, code)


def dictionary(body):
    source = Bytes(body)
    model = read_dictionary(source)
    source.finish()
    return model


def block(data, size, model):
    source = Bytes(data)
    count = source.varint(size + 1) if size else 0
    if not count:
        text = source.rest()
    else:
        model = model or read_dictionary(source)
        sizes = [source.varint() for _ in range(0 if count < 1024 else 7)]
        lanes = [Bits(Bytes(lane)) for lane in [*map(source.take, sizes), source.rest()]]
        text = b"".join(model.words[lanes[i % len(lanes)].symbol(model.code)] for i in range(count))
        for lane in lanes:
            lane.close()
            lane.source.finish()
    need(len(text) == size, "the text has another size")
    return text
