"""What every experiment needs: the programs, the corpus and the report."""
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from suite.measure import Failure, run
from suite.report import Report


@dataclass(frozen=True)
class Timing:
    stored_bytes: int
    payload_bits: int
    encode: float  # MB/s
    decode: float


@dataclass
class Lab:
    build: Path
    corpus: Path
    cache: Path
    scratch: Path
    report: Report = field(default_factory=Report)
    beyond_reach: list[str] = field(default_factory=list)  # targets for another processor

    def file(self, name: str) -> Path:
        for path in sorted(self.corpus.rglob(name)):
            return path
        raise Failure(f"there is no {name} under {self.corpus}")

    def time(self, path: Path, cases: Sequence[str], rounds: int) -> dict[str, Timing]:
        """See main.c for the cases. Those that the processor cannot run are missing."""
        lines = run([self.build / "bench-papers", "time", rounds, path, *cases]).stdout.decode()
        return {case: Timing(int(stored), int(bits), float(encode), float(decode))
                for case, stored, bits, encode, decode in map(str.split, lines.splitlines())}

    def train(self, name: str, path: Path, codec: str) -> None:
        run([self.build / "sheaf", "dict", "train", "--store", self.scratch / "store", name, path,
             "-c", codec])

    def bench(self, path: Path, dictionary: str, codecs: Sequence[str],
              block_size: int = 16 << 20) -> list[dict[str, float]]:
        """The rows of `sheaf bench` for a file, by default as one block."""
        command = [self.build / "sheaf", "bench", "--store", self.scratch / "store", "--json",
                   f"--block-size={block_size}", "-D", dictionary,
                   *(f"--codec={name}" for name in codecs)]
        rows: list[dict[str, float]] = json.loads(run([*map(str, command), path]).stdout)
        return rows
