"""Time and memory at ten times the bytes and ten times the files, and reading among a million."""
import itertools
import os
import random
from collections.abc import Sequence
from dataclasses import asdict

from .archivers import SHEAF, SQUASHFS
from .bench import Bench
from .corpora import Collection
from .measure import Failure, remove, say
from .report import MIB, mebibytes, seconds

FILES_IN_FOLDER = 1000
# For each way to grow: the larger tree's number of files, and the words in each.
SHAPES = {"bytes": (10_000, 2_500), "files": (1_000_000, 10)}


def phrases_of(collections: Sequence[Collection]) -> list[bytes]:
    """Runs of five words from real documents."""
    words = [word for collection in collections for file in collection.files[::4]
             for word in (collection.parent / file).read_bytes().split()]
    return [b" ".join(words[at:at + 5]) for at in range(0, len(words), 5)]


def generate(bench: Bench, name: str, count: int, words: int, phrases: list[bytes]) -> Collection:
    """Each file is its own number and its own draw of phrases, so no two are alike."""
    draw = random.Random(count)
    files, size = [], 0
    for number in range(count):
        folder = f"{name}/{number // FILES_IN_FOLDER:04}"
        if number % FILES_IN_FOLDER == 0:
            (bench.scratch / folder).mkdir(parents=True)
        files.append(f"{folder}/{number:07}.txt")
        descriptor = os.open(f"{bench.scratch}/{files[-1]}", os.O_WRONLY | os.O_CREAT, 0o644)
        size += os.write(descriptor, b"\n".join([b"%d" % number,
                                                 *draw.choices(phrases, k=words // 5), b""]))
        os.close(descriptor)
    return Collection(name, bench.scratch, files, size, "")


def judge_lookup(bench: Bench, tree: Collection) -> None:
    # mksquashfs looks for duplicates among all files of one size, which takes quadratic time here.
    bench.pack(SQUASHFS, tree, "-no-duplicates")
    reads = bench.read_one([SHEAF, SQUASHFS], tree)
    bench.report.data["lookup"] = {"files": len(tree.files), "seconds": reads}
    bench.report.one(f"one-document time among {len(tree.files):,} ({seconds(reads[SHEAF])}) / "
                     f"`unsquashfs -cat` ({seconds(reads[SQUASHFS])})",
                     reads[SHEAF] / reads[SQUASHFS], "at most", 2)


def measure(bench: Bench, tree: Collection, look_up: bool) -> dict[str, float]:
    packed = bench.pack(SHEAF, tree)
    if look_up:
        judge_lookup(bench, tree)
    remove(tree.parent / tree.name)
    unpacking = bench.unpack(SHEAF, tree)
    if sum(len(files) for _, _, files in os.walk(bench.unpacked)) != len(tree.files):
        raise Failure(f"{tree.name} did not unpack in full")
    bench.clear_unpacked()
    return {"files": len(tree.files), "raw_bytes": tree.size, "archive_bytes": packed.size,
            **{f"pack_{key}": value for key, value in asdict(packed.cost).items()},
            **{f"unpack_{key}": value for key, value in asdict(unpacking).items()}}


def section(bench: Bench) -> None:
    phrases = phrases_of(bench.collections)
    results = {}
    for (way, (count, words)), factor in itertools.product(SHAPES.items(), (1, 10)):
        name = f"{way}-x{factor}"
        say(f"  {name}: generating")
        files = max(int(count * bench.scale) // 10, 1) * factor
        tree = generate(bench, name, files, words, phrases)
        results[name] = measure(bench, tree, look_up=name == "files-x10")
    report = bench.report
    report.data["scaling"] = results
    report.table(
        "Scaling", "Generated files, no two alike, of phrases drawn from the collections.",
        ["", "files", "MB", "pack", "unpack", "pack memory", "unpack memory"],
        ([name, f"{r['files']:,}", f"{r['raw_bytes'] / 1e6:.1f}", seconds(r["pack_seconds"]),
          seconds(r["unpack_seconds"]), mebibytes(r["pack_peak_bytes"]),
          mebibytes(r["unpack_peak_bytes"])] for name, r in results.items()))
    for work in ("pack", "unpack"):
        report.each(f"{work} time at ten times the input / time before", {
            way: results[f"{way}-x10"][f"{work}_seconds"] / results[f"{way}-x1"][f"{work}_seconds"]
            for way in SHAPES}, "at most", 11)
    report.each("pack memory at scale, less 200 bytes an entry, MiB",
                {name: (r["pack_peak_bytes"] - 200 * r["files"]) / MIB
                 for name, r in results.items()}, "under", 1024)
    report.each("unpack memory at scale, MiB",
                {name: r["unpack_peak_bytes"] / MIB for name, r in results.items()}, "under", 128)
