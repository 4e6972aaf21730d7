"""Unkind input: cut and forged archives, incompressible data, and different thread counts."""
import random
import re
import time

from .archivers import SHEAF
from .bench import Bench
from .corpora import Collection
from .measure import Command, Failure, remove, run

CUT_AT = 0.6
MEMORY_CAP = 256 << 20
RANDOM_FILES, RANDOM_FILE_SIZE = 50, 1_000_000


def salvaged_share(bench: Bench, collection: Collection) -> float:
    """The percentage of content that comes back whole and under its own name."""
    whole = bench.pack(SHEAF, collection).path.read_bytes()
    cut = bench.scratch / "cut.sheaf"
    cut.write_bytes(whole[:int(len(whole) * CUT_AT)])
    bench.clear_unpacked()
    run([bench.sheaf, "salvage", cut, "-C", bench.unpacked], allowed=(0, 1))
    saved = 0
    for file in collection.files:
        if (bench.unpacked / file).exists():
            data = (bench.unpacked / file).read_bytes()
            if data != (collection.parent / file).read_bytes():
                raise Failure(f"salvage gave the wrong bytes for {file}")
            saved += len(data)
    return 100 * saved / collection.size


def growth_of_random_data(bench: Bench) -> float:
    folder = bench.scratch / "random"
    folder.mkdir()
    for number in range(RANDOM_FILES):
        (folder / f"{number}.bin").write_bytes(random.Random(number).randbytes(RANDOM_FILE_SIZE))
    archive = run([bench.sheaf, "pack", "-j", bench.threads, "-o", "-", folder.name], bench.scratch)
    remove(folder)
    return 100 * (len(archive.stdout) / (RANDOM_FILES * RANDOM_FILE_SIZE) - 1)


def judge_threads(bench: Bench) -> None:
    collection = min(bench.collections, key=lambda c: c.size)
    other = 2 if bench.threads == 1 else 1
    ours = bench.pack(SHEAF, collection).path.read_bytes()
    again = run([bench.sheaf, "pack", "-j", other, "-o", "-", collection.name],
                collection.parent).stdout
    bench.report.one(f"bytes of {collection.name} that differ between `-j{bench.threads}` and "
                     f"`-j{other}`", sum(a != b for a, b in zip(ours, again))
                     + abs(len(ours) - len(again)), "at most", 0)


def judge_forgeries(bench: Bench) -> None:
    """Forged fields that do no harm, such as a time, are accepted; only refusals are timed."""
    collection, folder = bench.collections[0], bench.scratch / "forged"
    genuine = bench.scratch / "genuine.sheaf"
    folder.mkdir()
    run([bench.sheaf, "pack", "-c", "mgram-lz", "-o", genuine, *collection.files[:6]],
        collection.parent)
    run([bench.build / "probe-forge", genuine, folder])
    times, unclean = [], 0
    for forged in folder.iterdir():
        command: Command = ["prlimit", f"--as={MEMORY_CAP}", bench.sheaf, "test", "-j",
                            bench.threads, forged]
        started = time.perf_counter()
        done = run(command, allowed=range(-64, 256))
        if done.returncode not in (0, 1, 2) or re.search(b"out of memory|allocate", done.stderr):
            unclean += 1
        elif done.returncode != 0:
            times.append(time.perf_counter() - started)
    remove(folder)
    if not times:
        raise Failure("no forged archive was refused")
    bench.report.one(f"slowest of {len(times)} refusals of a forged size or count, within "
                     f"{MEMORY_CAP >> 20} MiB of address space, s", max(times), "under", 1)
    bench.report.one("forged archives that crashed or ran out of memory", unclean, "at most", 0)


def section(bench: Bench) -> None:
    bench.report.each(f"content salvaged from an archive cut at {CUT_AT:.0%}, %",
                      bench.by_collection(lambda c: salvaged_share(bench, c)), "at least", 40)
    bench.report.one("growth of 50 MB of random data, %", growth_of_random_data(bench),
                     "under", 0.2)
    judge_threads(bench)
    judge_forgeries(bench)
