"""The estimator and the forecast of its error, on pilots cut from public data.

    python -m benchmarks.estimates [final | development | other | events | speed] ...

The constants of the estimator were set on the development pilots. The final ones are later dates of
the same temperatures, and the others are different channels and sources.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import add_data_option, table_line
from benchmarks.datasets import whole_series
from motepilot.formats import parse_time
from motepilot.models import Estimator, Forecaster, Sending, check_promise, fit_field, replay
from motepilot.planning import place
from motepilot.store import Project
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field
from motepilot.workflows.project.imports import import_files

DAY_S, WEEK_S = 86_400, 7 * 86_400
TOLERANCES = (1, 2, 4)  # times the forecast error


@dataclass(frozen=True)
class Source:
    name: str
    channel: str
    sensors: int
    starts: tuple[int, ...]  # the days on which the pilots begin
    pilot_days: tuple[int, ...] = (3, 1)
    test_days: int = 56


SOURCES = {
    "development": [
        Source("house", "temperature", 3, (0, 10, 20, 30)),
        Source("molene", "temperature", 8, (0, 4)),
        Source("intel-lab", "temperature", 10, (0, 1)),
    ],
    "final": [
        Source("house", "temperature", 3, (42, 54, 66, 78)),
        Source("molene", "temperature", 8, (8, 12, 16)),
        Source("intel-lab", "temperature", 10, (2, 3)),
    ],
    "other": [
        Source("house", "humidity", 3, (5, 60)),
        Source("molene", "humidity", 6, (2, 14)),
        Source("intel-lab", "humidity", 10, (1,)),
        Source("intel-lab", "light", 10, (1,)),
        Source("metr-la", "speed", 42, (0,), pilot_days=(3,), test_days=1),
        Source("noaa", "rain", 27, (0,), pilot_days=(180,), test_days=180),
    ],
}


def strategies(model, positions, pilot, count):
    """Turns send no more readings than the fixed sensors do."""
    sites = np.arange(len(positions))
    chosen = place(
        model.covariance(positions), sensors=count, objective="variance", method="greedy"
    )
    sensors, slots = list(chosen.sensors), -(-len(sites) // count)
    threshold = np.nanstd(pilot) / 4
    return {
        "fixed": Sending.fixed(sensors),
        "check-ups": Sending.check_ups(sensors, np.delete(sites, sensors), every=30),
        "turns": Sending.turns([sites[slot::slots] for slot in range(slots)]),
        "on-change": Sending.on_change(sites, threshold=threshold, heartbeat=48),
    }


def trials(data, source):
    """A row for each pilot and strategy."""
    positions, values, seconds = whole_series(data, source.name, source.channel)
    day = (seconds - seconds[0]) / DAY_S
    for days in source.pilot_days:
        for start in source.starts:
            pilot = (day >= start) & (day < start + days)
            later = (day >= start + days) & (day < start + days + source.test_days)
            model = fit_field(positions, values[pilot], seconds[pilot])
            forecaster, truth, times = Forecaster(model, positions), values[later], seconds[later]
            chosen = strategies(model, positions, values[pilot], source.sensors)
            sensors = chosen["fixed"].sensors
            forgetful = model.predict(positions, sensors, truth[:, sensors], times).mean
            known = {"pilot days": days, "start": start, "no memory": rms(forgetful - truth)}
            for name, sending in chosen.items():
                measured = measure(model, forecaster, positions, truth, times, sending)
                yield (
                    {"data": f"{source.name} {source.channel}", "strategy": name} | known | measured
                )


def measure(model, forecaster, positions, truth, times, sending):
    found, days = replay(model, positions, truth, times, sending), np.ptp(times) / DAY_S
    errors, read = np.abs(found.estimate.mean - truth), np.isfinite(truth)
    headline = forecaster.forecast(sending, days=days).error
    optimism = max(
        forecaster.forecast(sending, days=days, tolerance=factor * headline).within
        - np.mean(errors[read] <= factor * headline)
        for factor in TOLERANCES
    )
    inside = (found.estimate.low <= truth) & (truth <= found.estimate.high)
    week = max(min(WEEK_S, np.ptp(times) / 2), np.ptp(times) / 8)
    first, last = times < times[0] + week, times > times[-1] - week
    tested, lately = read & ~found.sent, times > times[-1] - WEEK_S - 2 * week
    arrived = np.where(found.sent, truth, np.nan)[lately]
    check = check_promise(model, positions, arrived, times[lately], sending, headline)
    return {
        "error": found.error,
        "coverage": 100 * found.coverage,
        "first week": 100 * inside[first][tested[first]].mean(),
        "last week": 100 * inside[last][tested[last]].mean(),
        "real / forecast": found.error / headline,
        "optimism": 100 * optimism,
        "real / checked": rms(errors[times > times[-1] - WEEK_S]) / (check.error or np.nan),
        "stuck": 100 * found.estimate.stuck.sum() / found.sent.sum(),
    }


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def span(values, digits):
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print(table_line(cells))
    print()


def accuracy(data, part, details):
    table = pd.DataFrame(row for source in SOURCES[part] for row in trials(data, source))
    if details:
        print(table.to_string(float_format="{:.2f}".format), end="\n\n")
    longest = table[table["pilot days"] > 1]
    errors = longest.pivot_table("error", ["data", "start", "no memory"], "strategy").reset_index()
    names = ["no memory", "fixed", "check-ups", "turns"]
    print_table(
        ["RMSE: mean (worst)", "Fixed, no memory", "Fixed", "Check-ups", "Turns"],
        [
            [name, *(f"{rows[each].mean():.3g} ({rows[each].max():.3g})" for each in names)]
            for name, rows in errors.groupby("data", sort=False)
        ],
    )
    spans = {
        "coverage": 0,
        "first week": 0,
        "last week": 0,
        "real / forecast": 2,
        "real / checked": 2,
    }
    print_table(
        ["Data", "Strategy", *map(str.capitalize, spans), "Most optimism"],
        [
            [*key, *(span(rows[k], d) for k, d in spans.items()), f"{rows['optimism'].max():.1f}"]
            for key, rows in table.groupby(["data", "strategy"], sort=False)
        ],
    )
    print(f"Readings taken for stuck: {table['stuck'].mean():.3f} %\n")


def events(data):
    """On the Intel Lab: each of ten sensors is heated by 25 °C, and sticks; batteries die."""
    positions, values, seconds = whole_series(data, "intel-lab", "temperature")
    model = fit_field(positions, values[:432], seconds[:432])
    sensors = strategies(model, positions, values[:432], 10)["fixed"].sensors
    truth, times = values[432:720], seconds[432:720]

    def estimate(readings):
        return Estimator(model, positions, sensors).filter(readings, times)

    calm, shown, moved, hours, errors = estimate(truth[:, sensors]), [], [], [], []
    for column, site in enumerate(sensors):
        onset = 60 + np.isfinite(truth[60:, site]).argmax()
        heated, stuck = truth[:, sensors], truth[:, sensors]
        heated[onset:, column] += 25
        stuck[onset:, column] = stuck[onset, column]
        found = estimate(heated)
        shown.append((found.mean - truth)[onset, site])
        moved.append(np.abs(np.delete(found.mean - calm.mean, site, axis=1)[onset]).max())
        found = estimate(stuck)
        hours.append((found.stuck[:, column].argmax() - onset) / 6)
        errors.append(
            [
                rms(each.mean - truth)
                for each in (found, model.predict(positions, sensors, stuck, times))
            ]
        )
    print(f"Heated: the site rises by {min(shown):.1f} at once, no other by over {max(moved):.2f}")
    print(
        f"Stuck: set aside within {max(hours):.1f} hours; RMSE {rms(calm.mean - truth):.2f} before,"
    )
    print("  {:.2f} with it, and {:.2f} by FieldModel.predict".format(*np.mean(errors, axis=0)))
    dying_batteries(data / "intel-lab")


def dying_batteries(folder):
    with tempfile.TemporaryDirectory() as scratch, Project.create(Path(scratch) / "p") as project:
        import_files(project, sites=folder / "sites.csv", readings=folder / "readings.csv.gz")
        fit_project(project, channel="temperature", until=parse_time("2004-03-04", "until"))
        import_files(project, readings=folder / "readings-dying-batteries.csv.gz")
        field = predict_field(project, since=parse_time("2004-03-16", "since"))
    estimates = pd.Series(field.mean.ravel())
    stored = pd.read_csv(folder / "readings-dying-batteries.csv.gz")["temperature"]
    for name, values in ("readings", stored.dropna()), ("estimates", estimates):
        wild = (~values.between(10, 40)).sum()
        print(f"Dying batteries: {wild} of {len(values)} {name} are outside 10 to 40 °C")


def speed(_data):
    """50 sites that are all read every 10 minutes, in CPU seconds."""
    rng, times = np.random.default_rng(0), 600.0 * np.arange(365 * 144)
    positions = rng.uniform(0, 40, (50, 2))
    values = rng.normal(0, 0.03, (len(times), 50)).cumsum(axis=0) + np.sin(times / 13_751)[:, None]
    model = fit_field(positions, values[:432], times[:432])
    for method, days in (Estimator.filter, 365), (Estimator.smooth, 14):
        start = time.process_time()
        method(Estimator(model, positions, range(50)), values[: days * 144], times[: days * 144])
        print(f"{method.__name__}, {days} days: {time.process_time() - start:.1f} s", flush=True)


def main():
    others = {"events": events, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="+", choices=[*SOURCES, *others])
    parser.add_argument("--details", action="store_true", help="also print each pilot")
    add_data_option(parser)
    options = parser.parse_args()
    for part in options.parts:
        print(f"## {part}\n", flush=True)
        if part in others:
            others[part](options.data)
        else:
            accuracy(options.data, part, options.details)


if __name__ == "__main__":
    main()
