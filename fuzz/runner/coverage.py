"""Line coverage: the corpora are replayed in a build of their own, and llvm-cov counts."""
from __future__ import annotations

import re
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Sequence

from . import process
from .builds import ROOT, Build

LISTING = ROOT / "fuzz" / "counted-files"
AVX512_FLAGS = {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "avx512vbmi",
                "avx512_vbmi2"}


@dataclass(frozen=True)
class FileCoverage:
    lines: int
    missed: list[int]


@dataclass(frozen=True)
class Coverage:
    files: dict[str, FileCoverage]
    not_run: list[str]  # counted files that this processor cannot execute

    @property
    def lines(self) -> int:
        return sum(file.lines for file in self.files.values())

    @property
    def covered(self) -> int:
        return self.lines - sum(len(file.missed) for file in self.files.values())

    def as_json(self) -> dict[str, object]:
        return {"lines": self.lines, "covered": self.covered, "not_run": self.not_run,
                "files": {name: {"lines": file.lines, "missed": file.missed}
                          for name, file in self.files.items()}}


def is_counted(name: str) -> bool:
    """The last pattern that matches decides."""
    counted = False
    for line in LISTING.read_text().splitlines():
        if line and not line.startswith("#") and fnmatch(name, line.lstrip("!")):
            counted = not line.startswith("!")
    return counted


def _can_run(name: str) -> bool:
    return "avx512" not in name or AVX512_FLAGS <= set(Path("/proc/cpuinfo").read_text().split())


def replay(build: Build, target: str, folders: Sequence[Path], scratch: Path) -> Path | None:
    """The profile of running a target on its inputs; None if one of them fails."""
    profile = scratch / f"{target}.profraw"
    outcome = process.run([build.replay, "run", target, *folders],
                          {**build.environment(), "LLVM_PROFILE_FILE": str(profile),
                           "TMPDIR": str(scratch)}, limit=600)
    return None if outcome.status else profile


def measure(build: Build, profiles: Sequence[Path]) -> Coverage:
    merged = profiles[0].with_suffix(".profdata")
    process.checked(["llvm-profdata", "merge", "-sparse", "-o", merged, *profiles])
    text = process.checked(["llvm-cov", "export", "-format=lcov", "-skip-functions", build.replay,
                            f"-instr-profile={merged}"])
    files, not_run = {}, []
    for path, body in re.findall(r"^SF:(.*?)\n(.*?)^end_of_record", text, re.M | re.S):
        name = str(Path(path).resolve()).replace(f"{ROOT}/", "", 1)
        counts = re.findall(r"^DA:(\d+),(\d+)", body, re.M)
        if is_counted(name) and not _can_run(name):
            not_run.append(name)
        elif is_counted(name):
            files[name] = FileCoverage(len(counts), [int(at) for at, n in counts if n == "0"])
    return Coverage(files, not_run)
