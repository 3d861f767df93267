"""Redraws the papers' experiments: python -m benchmarks.papers [PAPER ...]

Each paper is a module here with `experiments(data, out)`, which draws into `out` and yields
`Finding`s.
"""

import argparse
import importlib
from pathlib import Path

from benchmarks.common import REPOSITORY, add_data_option, table_line
from benchmarks.papers.findings import Finding

PAPERS = ("pspiel", "proof_of_concept", "gp_placements", "espass")
COLUMNS = ("Where", "The paper's claim", "Our result", "Agrees", "Figure")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(PAPERS))
    parser.add_argument("--out", type=Path, default=REPOSITORY / "build" / "papers")
    add_data_option(parser)
    options = parser.parse_args()
    if unknown := set(options.papers) - set(PAPERS):
        parser.error(f"there is no paper {min(unknown)}; choose from {', '.join(PAPERS)}")

    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.papers or PAPERS:
        paper = importlib.import_module(f"benchmarks.papers.{name}")
        print(f"\n## {name}\n", table_line(COLUMNS), table_line(["---"] * len(COLUMNS)), sep="\n")
        for finding in paper.experiments(options.data, options.out):
            print(table_line(_cells(finding)), flush=True)
    print(f"\nThe figures are in {options.out}")


def _cells(finding: Finding) -> list[str]:
    verdict = "" if finding.agrees is None else "yes" if finding.agrees else "**no**"
    figure = finding.figure.name if finding.figure else ""
    return [finding.where, finding.claim, finding.result, verdict, figure]


if __name__ == "__main__":
    main()
