"""The end of a campaign, as a table and as JSON."""
from __future__ import annotations

from dataclasses import dataclass

from .coverage import Coverage
from .findings import Finding
from .fuzzing import Tally


@dataclass(frozen=True)
class Report:
    tallies: list[Tally]
    findings: list[Finding]
    coverage: Coverage | None
    seconds: float
    interrupted: bool

    def _findings_of(self, tally: Tally) -> int:
        return sum(tally.target.name in finding.targets for finding in self.findings)

    def _cpu_seconds(self) -> dict[str, float]:
        total: dict[str, float] = {}
        for tally in self.tallies:
            for kind, seconds in tally.cpu_seconds.items():
                total[kind] = total.get(kind, 0) + seconds
        return total

    def as_json(self) -> dict[str, object]:
        cpu = self._cpu_seconds()
        return {
            "seconds": round(self.seconds, 1),
            "interrupted": self.interrupted,
            "cpu_seconds": round(sum(cpu.values()), 1),
            "cpu_seconds_by_sanitizer": {kind: round(value, 1) for kind, value in cpu.items()},
            "runs": sum(tally.runs for tally in self.tallies),
            "targets": [{"name": tally.target.name, "runs": tally.runs,
                         "cpu_seconds": round(sum(tally.cpu_seconds.values()), 1),
                         "sanitizers": sorted(tally.cpu_seconds), "edges": tally.edges,
                         "lines": tally.lines, "corpus": tally.corpus_files,
                         "findings": self._findings_of(tally)} for tally in self.tallies],
            "coverage": self.coverage.as_json() if self.coverage else None,
            "findings": [finding.as_json() for finding in self.findings],
        }

    def _table(self) -> list[str]:
        cpu = sum(self._cpu_seconds().values())
        rows = [["target", "runs", "CPU s", "edges", "lines", "corpus", "findings"]]
        rows += [[tally.target.name, f"{tally.runs:,}", f"{sum(tally.cpu_seconds.values()):.0f}",
                  f"{tally.edges:,}", "-" if tally.lines is None else f"{tally.lines:,}",
                  f"{tally.corpus_files:,}", str(self._findings_of(tally))]
                 for tally in self.tallies]
        rows.append(["all", f"{sum(tally.runs for tally in self.tallies):,}", f"{cpu:.0f}", "",
                     f"{self.coverage.covered:,}" if self.coverage else "-",
                     f"{sum(tally.corpus_files for tally in self.tallies):,}",
                     str(len(self.findings))])
        widths = [max(map(len, column)) for column in zip(*rows)]
        return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
                for row in rows]

    def as_text(self) -> str:
        cpu = self._cpu_seconds()
        parts = ", ".join(f"{kind} {seconds / 60:.1f}" for kind, seconds in cpu.items())
        lines = self._table() + ["", f"fuzzing: {sum(cpu.values()) / 60:.1f} CPU-minutes ({parts}) "
                                     f"in {self.seconds:.0f} s"]
        if self.coverage:
            lines.append(f"coverage: {self.coverage.covered:,} of {self.coverage.lines:,} lines of "
                         f"decoding and parsing code, "
                         f"{100 * self.coverage.covered / self.coverage.lines:.1f}%")
            lines += [f"not counted, since this processor cannot run it: {name}"
                      for name in self.coverage.not_run]
        for finding in self.findings:
            lines += ["", f"FINDING: {finding.signature}",
                      f"  by:        {', '.join(finding.targets)}",
                      f"  report:    {finding.folder / 'report.txt'}"]
            if finding.input_size is not None:
                lines.append(f"  input:     {finding.input_size} bytes, from "
                             f"{finding.original_size}")
            lines.append(f"  reproduce: {finding.command}")
        if self.interrupted:
            lines.append("interrupted; the corpus is kept")
        elif not self.findings:
            lines.append("no findings")
        return "\n".join(lines)
