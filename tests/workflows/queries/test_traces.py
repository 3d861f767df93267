"""Thinned readings, beside all of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.workflows.queries.traces import channel_traces

RANDOM = np.random.default_rng(0)
TIMES = np.cumsum(RANDOM.integers(1, 2000, 600))
HUMIDITY = RANDOM.uniform(20, 80, len(TIMES))
HUMIDITY[::50] = 140  # flagged as impossible


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    with Project.create(tmp_path_factory.mktemp("traces") / "p") as project:
        save_readings(project, ["a"], np.zeros_like(TIMES), TIMES, {"humidity": HUMIDITY})
        yield project


@settings(max_examples=40)
@given(since=st.integers(0, 300_000), length=st.integers(10_000, 400_000), steps=st.integers(1, 99))
def test_every_step_keeps_its_lowest_and_highest_true_reading(project, since, length, steps):
    found = channel_traces(project, "humidity", steps=steps, since=since, until=since + length)

    rows = np.flatnonzero((since <= TIMES) & (since + length >= TIMES) & (HUMIDITY < 100))
    if found.step_ms:
        step = (TIMES[rows] - since) // found.step_ms
        groups = [rows[step == each] for each in set(step)]
        rows = sorted({g[end(HUMIDITY[g])] for g in groups for end in (np.argmin, np.argmax)})
    [trace] = found.traces
    assert (trace.times, trace.values) == (tuple(TIMES[rows]), tuple(HUMIDITY[rows]))
    assert len(rows) <= 2 * steps
