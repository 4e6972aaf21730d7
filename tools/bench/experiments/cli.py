"""Options, and running the chosen experiments."""
import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from suite import machine
from suite.main import absolute
from suite.measure import Failure, run, say

from . import hcdc, huffman, mgram
from .lab import Lab

SECTIONS: dict[str, Callable[[Lab], None]] = {
    "speed": huffman.speed_section,
    "degree": huffman.degree_section,
    "hcdc": hcdc.hcdc_section,
    "ehcdc": hcdc.ehcdc_section,
    "mgram": mgram.length_section,
    "sources": mgram.sources_section,
    "linear": mgram.linear_section,
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Redoes the papers' experiments and prints them as Markdown. Run it on an idle "
        "machine. The exit status is 0 if every target was met, 1 if one was missed, and 2 if "
        "a measurement failed. Targets for instructions that the processor lacks are listed as not "
        "measured, and do not count.")
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--corpus", metavar="DIR", type=absolute, default=os.environ.get("SHEAF_CORPUS"),
        help="holds the Calgary, Canterbury, Artificial and Large corpora, at any depth "
        "(default: $SHEAF_CORPUS)")
    add("--build", metavar="DIR", type=absolute,
        help="use this configured Release build, and install nothing")
    add("--cache", metavar="DIR", type=absolute, default=machine.ROOT / ".cache",
        help="for the build and the genome (default: .cache)")
    options = parser.parse_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"no section '{name}'; choose from {', '.join(SECTIONS)}")
    if not options.corpus or not options.corpus.is_dir():
        parser.error("the papers' files are not part of Sheaf: unpack the corpora from "
                     "corpus.canterbury.ac.nz into a folder, and give it as --corpus")
    return options


def build(options: argparse.Namespace) -> Path:
    if not options.build:
        machine.install(["papers"])
    folder: Path = options.build or machine.build(options.cache / "build")
    run(["cmake", "--build", folder, "--target", "sheaf", "sheaf-foreign", "bench-papers"])
    return folder


def run_sections(lab: Lab, names: list[str]) -> int:
    report = lab.report
    for name in names:
        started = time.monotonic()
        try:
            SECTIONS[name](lab)
        except (Failure, OSError) as failure:
            say(f"{name}: {failure}")
            report.failures.append(f"{name}: {str(failure).splitlines()[0]}")
        say(f"{name} took {time.monotonic() - started:.0f} s")
    if report.targets or report.failures:
        report.print_targets()
    if lab.beyond_reach:
        print("**Not measured**, as this processor lacks the instructions:\n")
        print("".join(f"- {claim}\n" for claim in lab.beyond_reach))
    return 2 if report.failures else 0 if all(target.met for target in report.targets) else 1


def main() -> int:
    options = parse_options()
    try:
        with tempfile.TemporaryDirectory(prefix="sheaf-papers-") as scratch:
            lab = Lab(build(options), options.corpus, options.cache, Path(scratch))
            return run_sections(lab, options.sections or list(SECTIONS))
    except (Failure, OSError) as failure:
        say(f"tools/bench/papers: {failure}")
        return 2
    except KeyboardInterrupt:
        return 130
