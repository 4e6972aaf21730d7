"""docs/codecs.md: the codecs that need no trained words."""
import ctypes

from .basics import Bits, Bytes, need, width

RUN = 16384


def runs(size):
    return [min(RUN, size - start) for start in range(0, size, RUN)]


def plane(bits, count, field_width):
    fields = [bits.field(field_width) for _ in range(count)]
    bits.pad()
    return fields


def store(data, size, _dictionary):
    need(len(data) == size, "a stored block has another size")
    return data


_zstd = ctypes.CDLL("libzstd.so.1")
_sized = [ctypes.c_char_p, ctypes.c_size_t]
_zstd.ZSTD_createDCtx.restype = ctypes.c_void_p
_zstd.ZSTD_findFrameCompressedSize.argtypes = _sized
_zstd.ZSTD_findFrameCompressedSize.restype = ctypes.c_size_t
_zstd.ZSTD_decompress_usingDict.argtypes = [ctypes.c_void_p] + 3 * _sized
_zstd.ZSTD_decompress_usingDict.restype = ctypes.c_size_t
_context = _zstd.ZSTD_createDCtx()


def zstd(data, size, body):
    need(data[:4] == b"\x28\xb5\x2f\xfd", "not a Zstandard frame")
    need(_zstd.ZSTD_findFrameCompressedSize(data, len(data)) == len(data), "not exactly one frame")
    out = ctypes.create_string_buffer(size)
    made = _zstd.ZSTD_decompress_usingDict(_context, out, size, data, len(data), body,
                                           len(body or b""))
    need(made == size, "the frame does not decode to the size")
    return out.raw


def huffman_table(bits):
    """Gives n, and the depth of each used value."""
    n = bits.field(8) + 1
    need(n > 1, "the degree is 1")
    values = []
    for _ in range(bits.gamma()):
        start = (values[-1] + 2 if values else 0) + bits.gamma() - 1
        end = start + bits.gamma()
        need(end <= 256, "a range goes past 255")
        values += range(start, end)
    depths = {values[0]: 0}
    if len(values) > 1:
        least, w = bits.gamma(), bits.gamma() - 1
        need(w <= 6, "the depths are too wide")
        depths = {value: least + bits.field(w) for value in values}
        need(max(depths.values()) <= 40, "a depth is above 40")
    bits.pad()
    return n, depths


def huffman_tree(n, depths):
    """Gives the leaves of each level from 1 on."""
    levels, inner = [], 1
    for depth in range(1, max(depths.values()) + 1):
        levels.append([value for value in depths if depths[value] == depth])
        inner = n * inner - len(levels[-1])
        need(inner >= 0, "the code is over-subscribed")
    need(inner <= n - 2, "the code is under-subscribed")
    return levels


def huffman_run(bits, n, levels, count):
    out, unfinished = bytearray(count), [(place, 0) for place in range(count)]
    for leaves in levels:
        digits, deeper = plane(bits, len(unfinished), width(n)), []
        for (place, node), digit in zip(unfinished, digits):
            need(digit < n, "a digit is not below n")
            slot = node * n + digit
            if slot < len(leaves):
                out[place] = leaves[slot]
            else:
                deeper.append((place, slot - len(leaves)))
        unfinished = deeper
    need(not unfinished, "a symbol ends at a padding leaf")
    return out


def huffman(data, size, _dictionary):
    source, out = Bytes(data), b""
    if size:
        bits = Bits(source)
        n, depths = huffman_table(bits)
        if len(depths) == 1:
            out = bytes(depths) * size
        else:
            levels = huffman_tree(n, depths)
            out = b"".join(huffman_run(bits, n, levels, count) for count in runs(size))
        bits.close()
    source.finish()
    return out


def ehcdc_run(bits, m, values, count):
    ranks, unfinished = [0] * count, range(count)
    for g in range(1, m + 1):
        flags = plane(bits, len(unfinished), 1)
        need(len(values) > 16 * g or not any(flags), "a symbol is past the last group")
        group = [place for place, flag in zip(unfinished, flags) if not flag]
        unfinished = [place for place, flag in zip(unfinished, flags) if flag]
        for place, x in zip(group, plane(bits, len(group), 4)):
            ranks[place] = 16 * (g - 1) + x
    for place, x in zip(unfinished, plane(bits, len(unfinished), width(len(values) - 16 * m))):
        ranks[place] = 16 * m + x
    need(max(ranks) < len(values), "a rank is not below N")
    return bytes(values[rank] for rank in ranks)


def ehcdc(data, size, _dictionary):
    if not size:
        return store(data, 0, None)
    source, loops = Bytes(data), []
    k = source.byte()
    need(k <= 16, "there are too many loops")
    for loop in range(k):
        input_size = source.varint(2 * size + 257) if loop else size
        m = source.byte()
        values = source.take(source.byte() + 1)
        need(1 <= m <= 15, "m is out of range")
        need(len(set(values)) == len(values), "a value has two ranks")
        loops.append((input_size, m, values))
    data = source.rest()
    for input_size, m, values in reversed(loops):
        bits = Bits(Bytes(data))
        data = b"".join(ehcdc_run(bits, m, values, count) for count in runs(input_size))
        need(bits.at == len(bits.bits), "a loop's output is left over")
    return store(data, size, None)


def syndrome(word):
    result = 0
    for position in range(1, word.bit_length() + 1):
        result ^= position * (word >> position - 1 & 1)
    return result


def valid_word(x, p):
    positions = [position for position in range(1, 2**p) if position & position - 1]
    word = sum((x >> i & 1) << position - 1 for i, position in enumerate(positions))
    parity = syndrome(word)
    return word + sum((parity >> i & 1) << 2**i - 1 for i in range(p))


def hcdc_loop(stream, input_bits, p, ranked):
    n, words = 2**p - 1, []
    bits = Bits(Bytes(b""), high_first=True)
    bits.bits = stream
    for _ in range(-(-input_bits // n)):
        other = bits.field(1)
        x = bits.field(n if other else n - p)
        if ranked is not None:
            rank = 2**(n - p) + x if other else x
            need(rank < len(ranked), "a rank is not below U")
            word = ranked[rank]
        else:
            need(not other or syndrome(x), "a valid word is written in full")
            word = x if other else valid_word(x, p)
        words.append(format(word, f"0{n}b"))
    need(bits.at == len(stream), "a loop's output is left over")
    stream = "".join(words)
    need("1" not in stream[input_bits:], "the last word is not filled with zeros")
    return stream[:input_bits]


def hcdc(data, size, _dictionary):
    if not size:
        return store(data, 0, None)
    source = Bytes(data)
    mode, k = source.byte(), source.byte()
    p, adaptive, byte_bits = mode % 16, mode & 16, 7 if mode & 32 else 8
    need(mode < 64 and 2 <= p <= (4 if adaptive else 8), "the mode is unknown")
    need(k <= 16, "there are too many loops")
    n, lengths, maps = 2**p - 1, [byte_bits * size], []
    for _ in range(k):
        lengths.append(source.varint(8 * (2 * size + 256) + 1))
        ranked = None
        if adaptive:
            count, bits = source.varint(2**n + 1), Bits(source, high_first=True)
            ranked = [bits.field(n) for _ in range(count)]
            need(len(set(ranked)) == count, "a word has two ranks")
            bits.close()
        maps.append(ranked)
    bits = Bits(source, high_first=True)
    stream = bits.take(lengths[k])
    bits.close()
    source.finish()
    for loop in reversed(range(k)):
        stream = hcdc_loop(stream, lengths[loop], p, maps[loop])
    return bytes(int(stream[at:at + byte_bits], 2) for at in range(0, len(stream), byte_bits))
