"""HCDC by k and p, and E-HCDC by m."""
import itertools
import operator
from collections import Counter
from collections.abc import Iterator

from .lab import Lab

LOOPS = range(1, 7)
FILES = ("book1", "paper1", "bib", "alice29.txt", "bible.txt", "random.txt")
PUBLISHED_BOOK1 = 2.225  # at k=6


def unranked_scheme(text: bytes) -> Iterator[float]:
    """The ratio after each loop if a non-valid word is written as itself and not as its rank.
    This only counts bits: Sheaf has no such format."""
    words = [f"{byte:07b}" for byte in text]
    for _ in LOOPS:
        counts = Counter(words)
        code = {word: f"0{rank:04b}" if rank < 16 else f"1{word}" for rank, word
                in enumerate(sorted(counts, key=lambda word: (-counts[word], word)))}
        bits = "".join(map(code.__getitem__, words))
        yield 7 * len(text) / len(bits)
        words = [bits[at:at + 7].ljust(7, "0") for at in range(0, len(bits), 7)]


def hcdc_section(lab: Lab) -> None:
    rows = []
    for name in FILES:
        path = lab.file(name)
        timings = lab.time(path, [f"hcdc:k={k}@best" for k in (*LOOPS, "auto")], 0)
        rows.append([name, *(f"{7 * path.stat().st_size / timing.payload_bits:.3f}"
                             for timing in timings.values())])
    book1 = lab.file("book1")
    plain = list(unranked_scheme(book1.read_bytes()))
    rows.append(["book1, non-valid words unchanged", *(f"{ratio:.3f}" for ratio in plain), ""])
    rows.append(["their running product",
                 *(f"{ratio:.3f}" for ratio in itertools.accumulate(plain, operator.mul)), ""])
    lab.report.table(
        "HCDC by loops",
        "Ratios as the papers count them: 7 bits a character over the payload, without maps. The "
        f"published ratio for book1 at k=6 is {PUBLISHED_BOOK1}. The last two rows model a "
        "scheme that does not rank the non-valid words, and multiply its cumulative ratios.",
        ["file", *(f"k={k}" for k in LOOPS), "auto"], rows)

    size = book1.stat().st_size
    shapes = [(p, kind) for kind in ("adaptive", "none") for p in range(2, 9)
              if kind == "none" or p <= 4]
    timings = lab.time(book1, [f"hcdc:k=1,p={p},map={kind}@best" for p, kind in shapes], 5)
    lab.report.table(
        "HCDC by parity bits", "One loop over book1. Ratios count 7 bits a character.",
        ["p", "map", "payload ratio", "with the map", "encode MB/s", "decode MB/s"],
        [[p, kind, f"{7 * size / timing.payload_bits:.3f}",
          f"{7 * size / (8 * timing.stored_bytes):.3f}", f"{timing.encode:.0f}",
          f"{timing.decode:.0f}"] for (p, kind), timing in zip(shapes, timings.values())])


def ehcdc_section(lab: Lab) -> None:
    cases = [*(f"ehcdc:m={m}" for m in (*range(1, 7), "auto")), "ehcdc:k=2", "hcdc:k=1",
             "huffman:n=2"]
    rows = []
    for name in FILES:
        path = lab.file(name)
        timings = lab.time(path, [f"{case}@best" for case in cases], 0)
        rows.append([name, *(f"{8 * path.stat().st_size / timing.payload_bits:.3f}"
                             for timing in timings.values())])
    lab.report.table(
        "E-HCDC by groups",
        "Ratios as the thesis counts them: 8 bits a character over the payload. HCDC and Huffman "
        "are on the same base here.",
        ["file", *(case.removeprefix("ehcdc:") for case in cases)], rows)
