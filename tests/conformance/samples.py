"""Seeded input that calls on every part of the codecs."""
import random

from readers import trees

NOTICES = [trees.noise(450, n).hex().encode() for n in range(6)]


def letter(number, size=1500):
    """Text with a long notice that other letters have too, and a word of its own twice."""
    own = trees.noise(9, f"own {number}").hex().encode()
    return b"From: %s\n%s\n%s\nRegards, %s\n" % (
        own, trees.text(size, number), NOTICES[number % len(NOTICES)][number % 7 * 20:], own)


def letters(count, first=0):
    return {f"letters/{n:04}.txt": letter(n) for n in range(first, first + count)}


def skewed(size, values=256):
    weights = [1 / (1 + rank)**1.5 for rank in range(values)]
    return bytes(random.Random(values).choices(range(values), weights, k=size))


# More than a chunk of `mgram-lz` tokens.
LONG = b"".join(letters(4, first=600).values()) + skewed(36000)
