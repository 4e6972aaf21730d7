"""The builds that a campaign uses, and the targets that each has."""
from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from .process import Failure, checked

ROOT = Path(__file__).resolve().parents[2]
SANITIZERS = {"address": "address,undefined", "memory": "memory"}
COVERAGE = "coverage"
COVERAGE_FLAGS = ["-fprofile-instr-generate", "-fcoverage-mapping"]
FIRST_PLUGIN_ID = 65536


@dataclass(frozen=True)
class Target:
    name: str
    codec: str
    weight: int
    max_size: int
    summary: str
    of_plugin: bool


@dataclass(frozen=True)
class Build:
    kind: str
    folder: Path
    plugins: tuple[Path, ...]

    @property
    def fuzzer(self) -> Path:
        return self.folder / "sheaf-fuzz"

    @property
    def replay(self) -> Path:
        return self.folder / "sheaf-replay"

    def environment(self) -> dict[str, str]:
        return {"SHEAF_FUZZ_PLUGINS": ":".join(map(str, self.plugins))}

    def _rows(self, command: str) -> list[list[str]]:
        text = checked([self.replay, command], self.environment())
        return [line.split("\t") for line in text.splitlines() if "\t" in line]

    def targets(self) -> list[Target]:
        codecs = {name: int(number) for name, number in self._rows("codecs")}
        targets = [Target(name, codec, int(weight), int(size), summary,
                          codecs.get(codec, 0) >= FIRST_PLUGIN_ID)
                   for name, codec, weight, size, summary in self._rows("list")]
        require_every_codec(list(codecs), targets)
        return targets


def require_every_codec(codecs: Sequence[str], targets: Sequence[Target]) -> None:
    names = {target.name for target in targets}
    for codec in codecs:
        for harness in ("decode", "roundtrip", "vector"):
            if f"{harness}-{codec}" not in names:
                raise Failure(f"the codec {codec} has no {harness} target")


def _compile_plugin(source: Path, kind: str, folder: Path) -> Path:
    flags = ([] if kind == COVERAGE else
             [f"-fsanitize={SANITIZERS[kind]},fuzzer-no-link", "-fno-sanitize-recover=all"])
    unique = hashlib.sha256(bytes(source)).hexdigest()[:8]
    library = folder / f"plugin-{source.stem}-{unique}.so"
    checked(["clang", "-shared", "-fPIC", "-g", "-O1", "-fno-omit-frame-pointer", *flags,
             f"-I{ROOT}/registry/include", source, "-o", library,
             *os.environ.get("SHEAF_PLUGIN_FLAGS", "").split()])
    return library


def make(kind: str, parent: Path, jobs: int, plugins: Sequence[Path], quick: bool,
         goals: Sequence[str] = ("sheaf-fuzz", "fuzz_seeds")) -> Build:
    """Brings one build up to date. A plugin's source is compiled with that build's sanitizers."""
    folder = parent / (f"{kind}-quick" if quick and kind != COVERAGE else kind)
    if kind == COVERAGE:
        goals = ["sheaf-replay"]
        options = ["-DCMAKE_C_FLAGS_FUZZ=" + " ".join(["-O0", *COVERAGE_FLAGS]),
                   "-DSHEAF_FUZZ_COVERAGE=ON"]
    else:
        options = [f"-DCMAKE_C_FLAGS_FUZZ={'-O0' if quick else '-O1'}", "-DSHEAF_FUZZ=ON",
                   f"-DSHEAF_SANITIZE={SANITIZERS[kind]}"]
    if not (folder / "build.ninja").exists():
        checked(["cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", "-DCMAKE_C_COMPILER=clang",
                 "-DCMAKE_BUILD_TYPE=Fuzz", "-DSHEAF_TESTS=OFF", *options])
    checked(["cmake", "--build", folder, "--parallel", jobs, "--target", *goals])
    return Build(kind, folder, tuple(_compile_plugin(plugin, kind, folder)
                                     if plugin.suffix == ".c" else plugin for plugin in plugins))
