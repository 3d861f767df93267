"""`import` of 10 million readings, beside pandas' `read_csv` plus `to_sql`.

A reading is one channel's value. pandas stores a row per line with no key, so it gains from every
further channel on a line; we store a row per reading, under a key that makes a repeat harmless.
"""

import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.speed.measuring import Row, measure, timed

_READINGS, _SITES, _MINUTES_PER_BLOCK = 10_000_000, 100, 2500
_RANGES = {"temperature": (15, 30), "humidity": (20, 60), "light": (0, 900), "voltage": (2.6, 3)}


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    count = _READINGS * (5 if tenfold else 1)
    for channels in [[*_RANGES]] if tenfold else [["temperature"], [*_RANGES]]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "readings.csv")
            _write(path, channels, count // len(channels) // _SITES)
            ours, theirs = (measure(work, path, channels) for work in (our_import, pandas_import))
        same = ours.answer[0] == theirs.answer[0] == count
        same = same and bool(np.isclose(ours.answer[1], theirs.answer[1], rtol=1e-9))
        yield Row(
            f"`import` of {count:,} readings, {len(channels)} to a line",
            ours,
            "pandas `read_csv` plus `to_sql`",
            theirs,
            f"{ours.cpu_seconds / theirs.cpu_seconds:.2f} of its CPU time; "
            + ("the same count and sum" if same else "**other values**"),
            "at most twice as long, in under 1 GB",
            same and ours.seconds <= 2 * theirs.seconds and ours.peak_mb < 1000,
        )


def our_import(path: str, channels: Sequence[str]) -> tuple[int, float]:
    from motepilot.store import Project
    from motepilot.workflows.project.imports import import_files

    folder = Path(path).with_name("project")
    with timed(), Project.creating(folder) as project:
        import_files(project, readings=Path(path))
    with Project.open(folder) as project:
        return project.connection.execute("SELECT count(*), sum(value) FROM readings").fetchone()


def pandas_import(path: str, channels: Sequence[str]) -> tuple[int, float]:
    database = Path(path).with_name("pandas.db")
    with timed(), closing(sqlite3.connect(database)) as connection:
        frame = pd.read_csv(path)
        frame.to_sql("readings", connection, index=False)
    return len(frame) * len(channels), float(sum(frame[name].sum() for name in channels))


def _write(path: Path, channels: Sequence[str], minutes: int) -> None:
    """Every site reads once a minute, and the lines are in order of time."""
    random = np.random.default_rng(0)
    plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(["time", "site", *channels]).encode() + b"\n")
        for block in np.array_split(np.arange(minutes), minutes // _MINUTES_PER_BLOCK):
            times = np.datetime_as_string(np.datetime64("2024-03-01T00:00:00") + 60 * block)
            table = {"time": times.repeat(_SITES), "site": np.tile(range(_SITES), len(block))}
            for name in channels:
                table[name] = random.uniform(*_RANGES[name], len(block) * _SITES).round(3)
            pyarrow.csv.write_csv(pa.table(table), file, plain)
