"""The command line, and the order of a campaign's steps."""
from __future__ import annotations

import argparse
import fcntl
import json
import os
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from typing import IO, Sequence

from . import builds, coverage, process
from .builds import Build, Target
from .findings import Findings
from .fuzzing import Tally, Turn
from .process import Failure, Stopped
from .report import Report
from .schedule import Schedule

# MemorySanitizer starts from the corpus that the others have grown, and so needs less time.
MEMORY_SHARE = 0.2
# With fewer seconds for each target, minimizing its corpus would take most of them.
WORTH_MINIMIZING = 3


def positive(text: str) -> int:
    if not text.isdigit() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fuzz/campaign", description="Builds the fuzzing targets and runs them.",
        epilog="Exit status: 0 for no finding, 1 for a finding, 2 if the campaign could not run.")
    add = parser.add_argument
    add("targets", nargs="*", metavar="TARGET", help="a target, a codec, or a pattern such as "
        "'decode-*' (default: all, or with --plugin the plugin's)")
    add("--time", type=positive, default=300, metavar="SECONDS",
        help="for all targets together, counted from the end of the build (default: 300)")
    add("--jobs", type=positive, default=len(os.sched_getaffinity(0)), metavar="N",
        help="targets that run side by side (default: one for each core)")
    add("--plugin", type=Path, action="append", default=[], metavar="FILE",
        help="a plugin: its C source, which is built with the sanitizers, or a shared object")
    add("--out", type=Path, default=builds.ROOT / "build-fuzz" / "campaign", metavar="DIR",
        help="corpora, findings and report.json; resumed if it exists (default: "
        "build-fuzz/campaign)")
    add("--list", action="store_true", help="name the targets, and stop")
    add("--json", action="store_true", help="print the report as JSON in place of a table")
    add("--seed", type=positive, metavar="N", help="a fixed seed for the mutations")
    add("--sanitizer", choices=list(builds.SANITIZERS), action="append",
        help="only this one; address includes undefined behaviour (default: both)")
    add("--no-coverage", action="store_true", help="do not build for, or count, line coverage")
    add("--quick-build", action="store_true",
        help="do not optimize: builds in a third of the time, and fuzzes more slowly")
    add("--build", type=Path, default=builds.ROOT / "build-fuzz", metavar="DIR",
        help="where to build (default: build-fuzz)")
    return parser.parse_intermixed_args()


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def select(targets: Sequence[Target], patterns: Sequence[str]) -> list[Target]:
    def matches(target: Target, pattern: str) -> bool:
        return fnmatch(target.name, pattern) or target.codec == pattern

    for pattern in patterns:
        if not any(matches(target, pattern) for target in targets):
            raise Failure(f"no target matches '{pattern}'; --list names them")
    if patterns:
        return [target for target in targets if any(matches(target, each) for each in patterns)]
    return [target for target in targets if target.of_plugin] or list(targets)


def lock(folder: Path) -> IO[str]:
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    file = open(folder / "lock", "w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise Failure(f"another campaign is using {folder}; give this one --out") from error
    return file


class Campaign:
    def __init__(self, options: argparse.Namespace, plugins: list[Path]) -> None:
        self.options = options
        self.out: Path = options.out.resolve()
        self.findings = Findings(self.out / "findings")
        self.profiles: list[Path] = []
        # A plugin may call libraries whose writes MemorySanitizer cannot see.
        kinds = sorted(set(options.sanitizer or (["address"] if plugins else builds.SANITIZERS)))
        self.builds = [self._make(kinds[0], plugins)]
        chosen = select(self.builds[0].targets(), options.targets)
        self.tallies = [Tally(target) for target in chosen]
        self.minimizes = options.time * options.jobs >= WORTH_MINIMIZING * len(chosen)
        self.builds += [self._make(kind, plugins) for kind in kinds[1:]]
        counts = not options.no_coverage and not all(target.of_plugin for target in chosen)
        self.counting = self._make(builds.COVERAGE, plugins) if counts else None

    def _make(self, kind: str, plugins: list[Path]) -> Build:
        say(f"building for {kind}")
        options = self.options
        return builds.make(kind, options.build.resolve(), options.jobs, plugins,
                           options.quick_build)

    def _count_lines(self, turn: Turn) -> None:
        if not self.counting or turn.tally.target.of_plugin:
            return
        folders = [turn.corpus, turn.build.folder / "seeds" / turn.name]
        profile = coverage.replay(self.counting, turn.name, folders, turn.scratch)
        if profile:
            self.profiles.append(profile)
            turn.tally.lines = coverage.measure(self.counting, [profile]).covered

    def _work(self, schedule: Schedule[Turn], job: int) -> None:
        try:
            while due := schedule.next(job):
                turn, seconds = due
                start, before = time.monotonic(), turn.tally.runs
                leads = turn.build is self.builds[0]
                fuzzing = turn.take(seconds, leads and self.minimizes)
                if leads:
                    self._count_lines(turn)
                schedule.note(fuzzing, time.monotonic() - start)
                found = any(turn.name in each.targets for each in [*self.findings.groups.values()])
                say(f"{turn.name} ({turn.build.kind}): {turn.tally.runs - before:,} runs in "
                    f"{fuzzing:.0f} s{', with a FINDING' if found else ''}")
        except Stopped:
            pass
        except BaseException:
            process.stop_all()
            raise

    def _phases(self, scratch: Path) -> list[list[tuple[Turn, float]]]:
        phases = []
        for build in self.builds:
            names = {target.name for target in build.targets()}
            share = 1 if build is self.builds[0] else MEMORY_SHARE
            phases.append([(Turn(build, tally, self.out, scratch, self.findings, self.options.seed),
                            share * tally.target.weight)
                           for tally in self.tallies if tally.target.name in names])
        return [phase for phase in phases if phase]

    def run(self, scratch: Path) -> Report:
        start = time.monotonic()
        phases = self._phases(scratch)
        weights = [sum(weight for _, weight in phase) for phase in phases]
        for number, phase in enumerate(phases):
            left = start + self.options.time - time.monotonic()
            jobs = min(self.options.jobs, len(phase))
            schedule = Schedule(phase, left * weights[number] / sum(weights[number:]), jobs)
            with ThreadPoolExecutor(jobs) as pool:
                for worker in [pool.submit(self._work, schedule, job) for job in range(jobs)]:
                    worker.result()
        stopped = process.stopping.is_set()
        lines = (coverage.measure(self.counting, self.profiles)
                 if self.counting and self.profiles and not stopped else None)
        return Report(self.tallies, list(self.findings.groups.values()), lines,
                      time.monotonic() - start, stopped)


def list_targets(options: argparse.Namespace, plugins: list[Path]) -> None:
    kind = (options.sanitizer or ["address"])[0]
    build = builds.make(kind, options.build.resolve(), options.jobs, plugins, options.quick_build,
                        ["sheaf-replay"])
    targets = select(build.targets(), options.targets or ["*"])
    width = max(len(target.name) for target in targets)
    for target in targets:
        print(f"{target.name:{width}}  {target.summary}" if sys.stdout.isatty() else target.name)


def run_campaign(options: argparse.Namespace) -> int:
    plugins = [plugin.resolve() for plugin in options.plugin]
    for plugin in plugins:
        if not plugin.is_file() or ":" in str(plugin):
            raise Failure(f"{plugin}: no such file, or a colon in its name")
    if options.list:
        list_targets(options, plugins)
        return 0
    # Some targets make and remove files in every run, which is far quicker in memory.
    parent = "/dev/shm" if "TMPDIR" not in os.environ and os.access("/dev/shm", os.W_OK) else None
    with lock(options.out), tempfile.TemporaryDirectory("", "sheaf-campaign-", parent) as scratch:
        report = Campaign(options, plugins).run(Path(scratch))
    as_json = json.dumps(report.as_json(), indent=1)
    (options.out / "report.json").write_text(as_json + "\n")
    print(as_json if options.json else report.as_text())
    return 1 if report.findings else 130 if report.interrupted else 0


def main() -> int:
    options = parse_arguments()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: process.stop_all())
    try:
        return run_campaign(options)
    except (Failure, OSError) as failure:
        say(f"campaign: {failure}")
        return 2
    except Stopped:
        return 130
