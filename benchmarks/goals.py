"""Whether `plan` keeps its promises, by `backtest` on the weeks after pilots cut from public data.

    python -m benchmarks.goals [final | development] [--only NAME] [--details]

The pilots are those of benchmarks.estimates. Each goal's lifetime is the time that can be tested.
"""

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import add_data_option
from benchmarks.datasets import whole_series
from benchmarks.estimates import DAY_S, SOURCES, print_table, span
from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.goals.backtest import backtest
from motepilot.workflows.goals.plan import plan
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predicted_error import plan_outlook

GOALS = ((0.5, 0.9), (1.0, 0.8), (2.0, 0.95))  # tolerance in °C, and confidence
LOWEST, HIGHEST, MOST_POINTS = 0.5, 1.7, 5


def store(project, channel, positions, values, seconds):
    names = [str(number) for number in range(len(positions))]
    save_sites(project, [Site(n, *at) for n, at in zip(names, positions.tolist(), strict=True)])
    rows, sites = np.nonzero(np.isfinite(values))
    times = (1000 * seconds[rows]).astype(np.int64)
    save_readings(project, names, sites, times, {channel: values[rows, sites]})


def trials(data, source):
    """A row for each pilot, goal and strategy."""
    positions, values, seconds = whole_series(data, source.name, source.channel)
    day = (seconds - seconds[0]) / DAY_S
    for days in source.pilot_days:
        for start in source.starts:
            kept = (day >= start) & (day < start + days + source.test_days)
            end = round(1000 * (seconds[0] + (start + days) * DAY_S))
            with tempfile.TemporaryDirectory() as folder, Project.create(Path(folder)) as project:
                store(project, source.channel, positions, values[kept], seconds[kept])
                fit_project(project, until=end)
                pilot = {"data": source.name, "pilot days": days, "start": start}
                for row in judged(project, end, day[kept][-1] - start - days):
                    yield pilot | row


def judged(project, pilot_end, days):
    for tolerance, confidence in GOALS:
        goal = {"tolerance": tolerance, "confidence": confidence}
        planned = plan(project, **goal, lifetime=days, save=False)
        for option in planned.alternatives:
            real = backtest(project, option.plan, since=pilot_end).summary
            for_a_year = plan_outlook(project, replace(option.plan, promises=())).error
            yield goal | {
                "strategy": option.strategy,
                "chosen": option.strategy == planned.strategy,
                "met": option.met,
                "motes": option.motes,
                "error": real.error,
                # With a mote always on at every site, both errors are 0.
                "ratio": real.error / option.expected_error if real.error else np.nan,
                "to a year's": real.error / for_a_year if real.error else np.nan,
                "points": 100 * (real.within - confidence) if option.met else np.nan,
            }


def summary(rows):
    ratios, points = rows["ratio"].dropna(), rows["points"].dropna()
    return [
        span(rows["motes"], 0),
        span(ratios, 2),
        f"{ratios.between(LOWEST, HIGHEST).sum()} of {len(ratios)}",
        span(rows["to a year's"], 2),
        f"{points.min():+.1f}",
        f"{(points >= -MOST_POINTS).sum()} of {len(points)}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", default="final", choices=["final", "development"])
    parser.add_argument("--only", metavar="NAME", help="one data set")
    parser.add_argument("--details", action="store_true", help="also print each plan")
    add_data_option(parser)
    given = parser.parse_args()
    sources = [each for each in SOURCES[given.part] if given.only in (None, each.name)]
    found = []
    for row in (row for source in sources for row in trials(given.data, source)):
        found.append(row)
        if given.details:
            print(json.dumps(row), flush=True)
    print_summary(pd.DataFrame(found))


def print_summary(table):
    figures = [
        "Motes",
        "Real error over expected",
        f"From {LOWEST} to {HIGHEST}",
        "Over that for a year",
        "Worst share within, less the confidence",
        f"At most {MOST_POINTS} points under",
    ]
    chosen = table[table["chosen"]].groupby(["data", "pilot days"], sort=False)
    print_table(
        ["Chosen plans", "Pilot in days", *figures],
        [[name, str(days), *summary(rows)] for (name, days), rows in chosen],
    )
    print_table(
        ["All options", *figures],
        [[name, *summary(rows)] for name, rows in table.groupby("strategy", sort=False)],
    )


if __name__ == "__main__":
    main()
