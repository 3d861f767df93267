"""Whether the pilot has run long enough, on fields whose answer is known."""

import numpy as np
import pytest

from motepilot.store import Project
from motepilot.store.readings import load_samples, save_readings
from motepilot.store.survey import readings_from, site_spans
from motepilot.workflows.modelling.learning_curve import pilot_settling

SITES = [f"s{number}" for number in range(8)]
START, STEP = 1709251200000, 600_000
NOISE = 0.3


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "p") as project:
        yield project


def shared_signal(steps):
    """Every site reads the same signal, plus its own offset and noise."""
    random = np.random.default_rng(0)
    return random.normal(size=(steps, 1)) + np.arange(8) + random.normal(0, NOISE, (steps, 8))


def store(project, values, jitter=0):
    step, site = (index.ravel() for index in np.indices(values.shape))
    times = START + step * STEP + np.random.default_rng(1).integers(0, jitter + 1, len(step))
    save_readings(project, SITES, site, times, {"level": values.ravel()})


@pytest.mark.parametrize("jitter", [0, STEP // 3])
def test_a_steady_field_settles_at_the_least_error_possible(project, jitter):
    store(project, shared_signal(1008), jitter)

    found = pilot_settling(project, "level")

    # Two sensors leave the signal a variance of 1 / (1 + 2 / NOISE^2).
    least = np.sqrt(NOISE**2 + 1 / (1 + 2 / NOISE**2))
    assert found.verdict == "settled"
    assert found.pilot_hours == pytest.approx(168, rel=0.02)
    assert found.steps[-1].hours == pytest.approx(112, rel=0.02)
    assert found.steps[-1].error == pytest.approx(least, rel=0.08)
    assert found == pilot_settling(project, "level")


def test_a_pattern_that_only_the_longest_period_has_seen_means_improving(project):
    values = shared_signal(432)
    swing = 3 * np.outer(np.random.default_rng(2).normal(size=432), np.linspace(-1, 1, 8))
    swing[144:288] = 0
    store(project, values + swing)

    assert pilot_settling(project, "level").verdict == "improving"


def test_what_a_plans_few_sensors_report_later_is_not_the_pilot(project):
    values = shared_signal(600)
    values[288:, 3:] = np.nan
    store(project, values)

    assert pilot_settling(project, "level").pilot_hours == 48


def test_gaps_and_a_wild_reading_leave_the_verdict(project):
    values = shared_signal(1008)
    values[np.random.default_rng(3).random(values.shape) < 0.2] = np.nan
    values[670, 2] = values[1000, 5] = 1e6
    store(project, values)

    found = pilot_settling(project, "level")

    assert found.verdict == "settled"
    assert found.steps[-1].error < 2 * NOISE


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.ones((1, 8)), "too few"),
        (np.ones((20, 8)), "too few"),
        (np.ones((300, 1)), "too few"),
        (np.ones((100, 8)), "whole day"),
    ],
    ids=["one time", "few times", "one site", "hours"],
)
def test_too_little_is_called_too_short(project, values, words):
    store(project, values)

    found = pilot_settling(project, "level")

    assert found.verdict == "too short"
    assert words in found.message


def test_seeking_readings_agrees_with_loading_them_all(project):
    store(project, shared_signal(40), jitter=STEP - 1)
    starts = [START + 7 * STEP, START - STEP, START + STEP // 2]

    found = readings_from(project, "level", SITES, starts, STEP // 2)

    everything = load_samples(project, "level")
    for (row, site), value in np.ndenumerate(found):
        delay = everything.time - starts[row]
        within = everything.value[(everything.site == site) & (delay >= 0) & (delay < STEP // 2)]
        np.testing.assert_equal(value, within[0] if len(within) else np.nan)
    assert site_spans(project, "level")["s3"].last == everything.time[everything.site == 3].max()
