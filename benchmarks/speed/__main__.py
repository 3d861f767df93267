"""Time, memory and quality beside the peers: python -m benchmarks.speed [JOB ...] [--tenfold]

Each job is a module of `jobs` with `rows(data, tenfold)`, which yields `Row`s.
"""

import argparse
import importlib
import pkgutil
from pathlib import Path

from benchmarks.common import add_data_option, table_line
from benchmarks.speed.measuring import Row, Run

COLUMNS = ("Work", "Ours", "Beside", "Theirs", "Time ratio", "Quality", "Target")


def main() -> None:
    jobs = [job.name for job in pkgutil.iter_modules([str(Path(__file__).parent / "jobs")])]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(jobs))
    parser.add_argument("--tenfold", action="store_true", help="at ten times the usual size")
    add_data_option(parser)
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(jobs):
        parser.error(f"there is no job {min(unknown)}; choose from {', '.join(jobs)}")

    print(table_line(COLUMNS), table_line(["---"] * len(COLUMNS)), sep="\n")
    for name in options.jobs or jobs:
        job = importlib.import_module(f"benchmarks.speed.jobs.{name}")
        for row in job.rows(options.data, options.tenfold):
            print(table_line(_cells(row)), flush=True)


def _cells(row: Row) -> list[str]:
    ratio = f"{row.ours.seconds / row.theirs.seconds:.3g}" if row.theirs else ""
    verdict = {True: ": met", False: ": **missed**", None: ""}[row.met]
    theirs = _cost(row.theirs) if row.theirs else ""
    return [row.work, _cost(row.ours), row.beside, theirs, ratio, row.quality, row.target + verdict]


def _cost(run: Run) -> str:
    seconds = f"{run.seconds:,.0f} s" if run.seconds >= 100 else f"{run.seconds:.3g} s"
    return seconds + (f", {run.peak_mb:,.0f} MB" if run.peak_mb else "")


if __name__ == "__main__":
    main()
