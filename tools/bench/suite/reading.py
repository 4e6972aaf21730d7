"""Using an archive without unpacking it: grep, and reading through libarchive."""
import os

from .archivers import SHEAF, XZ
from .bench import Bench
from .corpora import Collection
from .measure import Command, Failure, pipeline, race, run
from .report import seconds

PATTERN = "important"
FOUND_OR_NOT = (0, 1)


def measure_grep(bench: Bench, collection: Collection) -> dict[str, float]:
    commands: dict[str, Command] = {
        "sheaf": [bench.sheaf, "grep", "-j", bench.threads, "-F", PATTERN,
                  bench.pack(SHEAF, collection).path],
        "tree": ["grep", "-rF", PATTERN, collection.name],
        "xz": pipeline(["xz", "-dc", f"-T{bench.threads}", bench.pack(XZ, collection).path],
                       ["grep", "-aF", PATTERN])}
    os.chdir(collection.parent)
    ours, theirs = (sorted(run(commands[tool], allowed=FOUND_OR_NOT).stdout.splitlines())
                    for tool in ("sheaf", "tree"))
    if ours != theirs:
        raise Failure(f"sheaf grep and grep -r disagree on {collection.name}")
    times = race(list(commands.values()), bench.output, FOUND_OR_NOT)
    return {"lines": len(ours), **dict(zip(commands, times))}


def grep_section(bench: Bench) -> None:
    results = {collection.name: measure_grep(bench, collection) for collection in bench.collections}
    bench.report.data["grep"] = results
    bench.report.table(
        "Searching",
        f"The fixed string `{PATTERN}`, in the C locale, with a warm cache. Medians of "
        "runs that take turns. `sheaf grep` and `grep -r` are checked to print the same lines.",
        ["", "lines found", "`sheaf grep -F`", "`grep -rF` on the tree", "`xz -dc | grep -F`"],
        ([name, r["lines"], seconds(r["sheaf"]), seconds(r["tree"]), seconds(r["xz"])]
         for name, r in results.items()))
    bench.report.each("`grep -F` speed / `xz -dc | grep`",
                      {name: r["xz"] / r["sheaf"] for name, r in results.items()}, "at least", 8)
    bench.report.each("`grep -F` time / `grep -r` on the tree",
                      {name: r["sheaf"] / r["tree"] for name, r in results.items()}, "at most", 1)


def measure_bridge(bench: Bench, collection: Collection) -> dict[str, float]:
    archive = bench.pack(SHEAF, collection).path
    through_bridge: Command = [bench.build / "probe-bridge", archive]
    if int(run(through_bridge).stdout) != collection.size:
        raise Failure(f"the bridge did not give all of {collection.name}")
    plain = bench.scratch / "plain.tar"
    run([bench.sheaf, "convert", "-f", archive, "-o", plain])
    times = race([through_bridge, [bench.sheaf, "test", "-j1", archive],
                  [bench.build / "probe-bridge", plain]], bench.output, rounds=21)
    return dict(zip(("bridge", "test", "plain"), times))


def bridge_section(bench: Bench) -> None:
    results = {c.name: measure_bridge(bench, c) for c in bench.collections}
    bench.report.data["bridge"] = results
    bench.report.table(
        "Reading through libarchive",
        "A whole process that takes every header and every byte with `archive_read_data`. The "
        "last column is the same program on an uncompressed pax archive: libarchive's own share.",
        ["", "through the bridge", "`sheaf test -j1`", "plain pax"],
        ([name, *map(seconds, r.values())] for name, r in results.items()))
    bench.report.each("time to read all through the bridge / `sheaf test -j1`",
                      {name: r["bridge"] / r["test"] for name, r in results.items()},
                      "at most", 1.5)
