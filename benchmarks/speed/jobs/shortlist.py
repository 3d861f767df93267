"""Choosing 200 of 100,000 sites from a fitted model, and the same way held to the exact method.

The model is fitted to a made-up pilot of 54 motes. Where the exact method fits, the exact formula
values both choices: with the usual shortlist, and with one of a quarter of its length.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from joblib import parallel_config

from benchmarks import building
from benchmarks.speed.measuring import Row, measure, timed
from motepilot.models import FieldModel, fit_field
from motepilot.planning import place, shortlist
from motepilot.planning._objectives.gaussian import Information

SENSORS, PILOT_MOTES, SHORTLIST = 200, 54, 4000


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    factor = 10 if tenfold else 1
    with tempfile.TemporaryDirectory() as folder:
        path, rng = Path(folder, "field.npz"), np.random.default_rng(0)
        pilot, seconds = building.scatter(PILOT_MOTES, rng), np.arange(0, 3 * building.DAY_S, 600)
        model = fit_field(pilot, building.climate(pilot, seconds, rng)["temperature"], seconds)
        model.save(path)

        count = 100_000 * factor
        run = measure(through_a_shortlist, path, count, SHORTLIST)
        yield Row(
            f"{SENSORS} of {count:,} sites, from a fitted model",
            run,
            "",
            None,
            "",
            "" if tenfold else "under 60 s and 4 GB",
            None if tenfold else run.seconds < 60 and run.peak_mb < 4000,
        )
        count = 12_000 if tenfold else 4000
        exact = measure(exactly, path, count)
        value = Information(model.covariance(_candidates(model, count))).value
        for size in (SHORTLIST, SHORTLIST // 4):
            ours = measure(through_a_shortlist, path, count, size)
            share = value(ours.answer) / value(exact.answer)
            yield Row(
                f"The same of {count:,} sites, through a shortlist of {size:,}",
                ours,
                "the exact method",
                exact,
                f"{share:.2%} of its information",
                *(("99 %", share >= 0.99) if size == SHORTLIST else ()),
            )


def _candidates(model, count):
    corners = model.positions.min(axis=0), model.positions.max(axis=0)
    spots = np.random.default_rng(1).uniform(*corners, (count - len(model.positions), 2))
    return np.vstack([model.positions, spots])


def through_a_shortlist(path, count, size):
    model = FieldModel.load(Path(path))
    positions = _candidates(model, count)
    with timed(), parallel_config("threading", n_jobs=-1):
        blocks = model.covariance_blocks(positions)
        short = shortlist([blocks], positions, size, keep=range(PILOT_MOTES))
        return short.sites[list(place(short, sensors=SENSORS).sensors)].tolist()


def exactly(path, count):
    model = FieldModel.load(Path(path))
    positions = _candidates(model, count)
    with timed(), parallel_config("threading", n_jobs=-1):
        return place(model.covariance(positions), sensors=SENSORS).sensors
