from dataclasses import asdict, replace

import numpy as np
import pytest

from motepilot.store.models import field_path
from motepilot.store.network.commands import add_command
from motepilot.store.network.epochs import Epoch, save_epoch, set_latest_epoch
from motepilot.store.readings import save_readings
from motepilot.workflows.goals import promise
from motepilot.workflows.goals.plan import plan
from motepilot.workflows.goals.promise import promise_status
from motepilot.workflows.goals.sending import clock_rate
from motepilot.workflows.network.sampling import sent_readings
from tests.workflows.corridor import SITES
from tests.workflows.goals.wing import PILOT_STEPS, STEP_S, TIMES, VALUES

pytestmark = pytest.mark.slow

LATER = VALUES["temperature"][PILOT_STEPS:]


def run(project, chosen, values, epoch_s=STEP_S):
    """Store what a network would have, had the plan been pushed after the last stored reading."""
    numbers = np.arange(len(values))
    times = TIMES[-1] + 1000 * STEP_S * (numbers + 1)
    add_command(project, int(TIMES[-1]), {}, asdict(chosen))
    with project.transaction():
        for number, time in enumerate(times.tolist()):
            set_latest_epoch(project, save_epoch(project, Epoch(1, number, time, epoch_s)))
    sent = sent_readings(chosen, SITES, numbers, {"temperature": values}) & np.isfinite(values)
    rows, sites = np.nonzero(sent)
    save_readings(project, SITES, sites, times[rows], {"temperature": values[sent]})
    return promise_status(project)


def planned(project, strategy, **goal):
    return plan(project, tolerance=0.6, strategy=strategy, **goal).plan


def test_with_no_plan_in_force_there_is_nothing_to_say(loggers):
    assert promise_status(loggers) is None


@pytest.mark.parametrize("strategy", ["fixed", "check-ups", "turns", "on-change"])
def test_it_holds_while_the_field_is_like_the_pilot_s(loggers, strategy):
    status = run(loggers, planned(loggers, strategy), LATER)

    assert (status.holds, status.repeat_pilot) == (True, False)
    assert status.summary.endswith("Repeat the pilot by 2025-03-02.")


@pytest.mark.parametrize("strategy", ["fixed", "turns"])
def test_it_is_broken_when_each_site_goes_its_own_way(loggers, strategy):
    own_ways = np.random.default_rng(0).normal(0, 0.7, LATER.shape).cumsum(axis=0) / 2

    status = run(loggers, planned(loggers, strategy), LATER + own_ways)

    assert (status.holds, status.repeat_pilot) == (False, True)
    assert status.channels[0].error > 1.5 * status.channels[0].promised_error
    assert "repeat the pilot now" in status.summary


def test_a_dead_mote_is_no_reason_for_a_new_pilot(loggers):
    everywhere = plan(loggers, tolerance=0.01, strategy="fixed").plan
    dead = np.outer(np.arange(len(LATER)) > 300, np.arange(8) == 4)

    status = run(loggers, everywhere, np.where(dead, np.nan, LATER))

    assert (status.holds, status.repeat_pilot) == (False, False)
    assert "Nothing has come from 04" in status.summary


def test_it_runs_out_with_the_lifetime_that_was_asked_for(loggers):
    status = run(loggers, planned(loggers, "turns", lifetime="15d"), LATER)

    assert (status.holds, status.repeat_pilot) == (True, True)
    assert "up to 2024-03-17" in status.summary


def test_it_waits_for_readings_and_forecasts_for_a_plan_that_promised_nothing(loggers):
    chosen = planned(loggers, "fixed")

    status = run(loggers, replace(chosen, promises=()), LATER[:20])

    assert (status.holds, status.repeat_pilot) == (None, False)
    assert status.channels[0].promised_error == pytest.approx(chosen.promises[0].expected_error)


def test_it_reads_a_bounded_window_and_survives_a_lost_model(loggers, monkeypatch):
    lengths, check = [], promise.check_promise

    def counting(model, positions, readings, *rest, **options):
        lengths.append(len(readings))
        return check(model, positions, readings, *rest, **options)

    monkeypatch.setattr(promise, "check_promise", counting)
    run(loggers, planned(loggers, "fixed"), np.tile(LATER, (3, 1)))
    field_path(loggers, "temperature").unlink()

    assert lengths == [400]
    assert "cannot be checked" in promise_status(loggers).summary


@pytest.mark.parametrize(("epoch_s", "rate"), [(STEP_S, 1), (120, 15)])
def test_an_epoch_on_a_rig_stands_for_a_step_of_its_trace(loggers, epoch_s, rate):
    run(loggers, planned(loggers, "fixed"), LATER[:20], epoch_s)

    assert clock_rate(loggers) == rate
