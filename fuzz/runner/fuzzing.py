"""One target's turn: fuzz it, shrink what fails, and minimize its corpus."""
from __future__ import annotations

import os
import re
import shutil
import tempfile
import time
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Sequence

from . import process
from .builds import Build, Target
from .findings import Finding, Findings, kind_of, shell_line, signature

# The harness itself reports a hang after 25 s of processor time. This wall-clock timeout is for
# deadlocks alone, and so long that a busy machine does not reach it.
LIMITS = ["-timeout=300", "-malloc_limit_mb=64", "-rss_limit_mb=2560"]
SANITIZER_OPTIONS = {"ASAN_OPTIONS": "quarantine_size_mb=32:malloc_context_size=8",
                     "UBSAN_OPTIONS": "print_stacktrace=1"}
SHRINK_SECONDS = 4
MOST_RESTARTS = 3


@lru_cache(maxsize=None)
def fixed_addresses() -> list[str]:
    """libFuzzer learns from compared numbers, addresses among them, so a seed alone does not fix
    its course. Containers often forbid this, and then it is done without."""
    prefix = ["setarch", os.uname().machine, "-R"]
    return prefix if shutil.which("setarch") and not process.run([*prefix, "true"]).status else []


@dataclass
class Tally:
    """What one target has come to, over all sanitizers."""
    target: Target
    runs: int = 0
    cpu_seconds: dict[str, float] = field(default_factory=dict)
    edges: int = 0
    corpus_files: int = 0
    lines: int | None = None


@dataclass
class Turn:
    build: Build
    tally: Tally
    out: Path
    scratch: Path
    findings: Findings
    seed: int | None

    @property
    def name(self) -> str:
        return self.tally.target.name

    @property
    def corpus(self) -> Path:
        return self.out / "corpus" / self.name

    def _selection(self) -> dict[str, str]:
        return {**self.build.environment(), "SHEAF_FUZZ_TARGET": self.name}

    def _environment(self) -> dict[str, str]:
        return {**SANITIZER_OPTIONS, **self._selection(), "TMPDIR": str(self.scratch)}

    def _libfuzzer(self, *arguments: object, limit: float | None = None,
                   **settings: str) -> process.Outcome:
        return process.run([*fixed_addresses(), self.build.fuzzer, *LIMITS, *arguments],
                           {**self._environment(), **settings}, limit)

    def _shrink(self, group: Finding, work: Path) -> None:
        """Keeps the smallest of libFuzzer's attempts that still fails in the same way."""
        kept = group.folder / "input"
        attempts = Path(tempfile.mkdtemp(dir=work))
        self._libfuzzer("-minimize_crash=1", "-seed=1", f"-max_total_time={SHRINK_SECONDS // 2}",
                        f"-artifact_prefix={attempts}/", kept, limit=SHRINK_SECONDS)
        for attempt in sorted(attempts.iterdir(), key=lambda path: path.stat().st_size)[:3]:
            report = self._libfuzzer(attempt).output
            if signature(report) == group.signature:
                shutil.copyfile(attempt, kept)
                (group.folder / "report.txt").write_text(report)
                break

    def _record(self, report: str, cause: Path | None, work: Path,
                command: Sequence[object] = ()) -> None:
        group = self.findings.add(self.name, report)
        if not group:
            return
        kept = group.folder / "input"
        group.command = shell_line(self._selection(), list(command) or
                                   [self.build.fuzzer, *LIMITS, kept if cause else "-runs=0"])
        (group.folder / "reproduce").write_text(f"#!/bin/sh\n{group.command}\n")
        (group.folder / "reproduce").chmod(0o755)
        if cause:
            kept.write_bytes(cause.read_bytes())
            group.input_size = group.original_size = kept.stat().st_size
            if not re.match("hang|timeout", kind_of(report)):
                self._shrink(group, work)
            group.input_size = kept.stat().st_size

    def _seeds(self, work: Path) -> Path:
        """A plugin's encoder first runs here, so making its seeds can itself be a finding."""
        if not self.tally.target.of_plugin:
            return self.build.folder / "seeds" / self.name
        outcome = process.run([self.build.replay, "seeds", work / "seeds", self.name],
                              self._environment(), limit=120)
        if outcome.status:
            self._record("FINDING: hang" if outcome.overdue else outcome.output, None, work,
                         [self.build.replay, "seeds", self.out / "seeds", self.name])
        return work / "seeds" / self.name

    def _count(self, outcome: process.Outcome) -> None:
        tally, kind = self.tally, self.build.kind
        tally.cpu_seconds[kind] = tally.cpu_seconds.get(kind, 0) + outcome.cpu_seconds
        runs = re.findall(r"^(?:#|stat::number_of_executed_units: )(\d+)", outcome.output, re.M)
        tally.runs += max(map(int, runs), default=0)
        edges = re.findall(r" cov: (\d+)", outcome.output)
        if edges and (kind == "address" or not tally.edges):
            tally.edges = int(edges[-1])

    def _fuzz_once(self, seconds: float, seeds: Path, work: Path, attempt: int) -> bool:
        """Whether it ran to its end with no finding."""
        failures = Path(tempfile.mkdtemp(dir=work))
        # Favouring quick inputs finds more, but makes the sequence depend on the clock.
        order = ("-entropic_scale_per_exec_time=1" if self.seed is None
                 else f"-seed={self.seed + attempt}")
        outcome = self._libfuzzer(order, f"-max_len={self.tally.target.max_size}", "-len_control=0",
                                  "-reload=0", "-print_final_stats=1", "-print_funcs=0",
                                  f"-artifact_prefix={failures}/", self.corpus, seeds,
                                  SHEAF_FUZZ_SECONDS=f"{max(seconds, 0):.2f}")
        self._count(outcome)
        with open(self.out / "logs" / f"{self.name}.{self.build.kind}.log", "w") as log:
            log.write(outcome.output[-200_000:])
        if outcome.status:
            causes = [path for path in failures.iterdir() if not path.name.startswith("slow-")]
            self._record(outcome.output, causes[0] if causes else None, work)
        return not outcome.status

    def _minimize_corpus(self, work: Path) -> None:
        """Keeps the smallest inputs that reach all that the corpus does, and none that fails."""
        smaller = self.corpus.with_name(self.name + ".new")
        shutil.rmtree(smaller, ignore_errors=True)
        smaller.mkdir()
        merging = self._libfuzzer("-merge=1", f"-artifact_prefix={work}/", smaller, self.corpus)
        if not merging.status:
            for path in self.corpus.iterdir():
                if not (smaller / path.name).exists():
                    path.unlink()
        shutil.rmtree(smaller)

    def take(self, seconds: float, minimize: bool) -> float:
        """Fuzzes for about `seconds`, and returns how long the fuzzing itself took."""
        self.corpus.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            work = Path(folder)
            seeds = self._seeds(work)
            for earlier in self.findings.earlier_inputs(self.name):
                outcome = self._libfuzzer(earlier)
                if outcome.status:
                    self._record(outcome.output, earlier, work)
            start = time.monotonic()
            for attempt in range(1 + MOST_RESTARTS):
                left = seconds - (time.monotonic() - start)
                known = len(self.findings.groups)
                clean = (attempt and left < 2) or self._fuzz_once(left, seeds, work, attempt)
                if clean or len(self.findings.groups) == known:
                    break
            took = time.monotonic() - start
            if minimize and clean:
                self._minimize_corpus(work)
        self.tally.corpus_files = len(list(self.corpus.iterdir()))
        return took
