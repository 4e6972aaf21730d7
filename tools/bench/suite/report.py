"""Tables and targets, as Markdown and as JSON."""
import json
import operator
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

MIB = 1 << 20
RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "at most": operator.le, "under": operator.lt, "at least": operator.ge}


def seconds(value: float) -> str:
    if value < 0.01:
        return f"{value * 1000:.2f} ms"
    return f"{value * 1000:.0f} ms" if value < 1 else f"{value:.2f} s"


def mebibytes(value: float) -> str:
    return f"{value / MIB:.0f} MiB"


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"


@dataclass(frozen=True)
class Target:
    claim: str
    figure: float
    relation: str
    limit: float
    summary: str  # how `figure` comes from `parts`
    parts: Mapping[str, float]
    met: bool


@dataclass
class Report:
    """Prints each table as it is made, so that a run that is stopped has not been in vain."""
    data: dict[str, object] = field(default_factory=dict)
    targets: list[Target] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def table(self, title: str, method: str, head: Sequence[str],
              rows: Iterable[Sequence[object]]) -> None:
        print(f"## {title}\n\n{method}\n" if method else f"### {title}\n")
        for row in [head, ["---"] * len(head), *rows]:
            print("| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |")
        print(flush=True)

    def _add(self, claim: str, value: float, relation: str, limit: float, summary: str,
             parts: Mapping[str, float]) -> None:
        self.targets.append(Target(claim, value, relation, limit, summary, parts,
                                   RELATIONS[relation](value, limit)))

    def one(self, claim: str, value: float, relation: str, limit: float) -> None:
        self._add(claim, value, relation, limit, "", {})

    def each(self, claim: str, parts: Mapping[str, float], relation: str, limit: float) -> None:
        worst = (min if relation == "at least" else max)(parts.values())
        self._add(claim, worst, relation, limit, "worst", parts)

    def mean(self, claim: str, parts: Mapping[str, float], relation: str, limit: float) -> None:
        self._add(claim, statistics.geometric_mean(parts.values()), relation, limit, "mean", parts)

    def print_targets(self) -> None:
        self.table(
            "Targets", "A mean is geometric. A worst figure is for a target that holds for each.",
            ["measure", "figure", "target", "", "parts"],
            ([target.claim, f"{figure(target.figure)} {target.summary}".strip(),
              f"{target.relation} {figure(target.limit)}", "met" if target.met else "**missed**",
              ", ".join(f"{name} {figure(value)}" for name, value in target.parts.items())]
             for target in self.targets))
        for failure in self.failures:
            print(f"**Not measured:** {failure}\n")

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({**self.data, "targets": [asdict(t) for t in self.targets],
                                    "failures": self.failures}, indent=1) + "\n")
