"""Estimates and `verify` while emulated motes run the strategies."""

from dataclasses import replace

import numpy as np
import pytest

from motepilot.store.plans import Slot
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.network.verify import verify_plan
from motepilot_hil import ROOM_VALUES, Trace
from motepilot_hil.network import RigSpec
from tests.firmware.plans import EPOCH_S, epoch_numbers, plan_of, put_on_the_floor

SITES = ("base", "hall", "door")
EDGES = (("hall", "base"), ("door", "base"))
WARMTH = 21 + np.random.default_rng(1).normal(0, 0.1, (400, 3)).cumsum(axis=0)
RESOLUTION = 0.011

pytestmark = [
    pytest.mark.slow,
    pytest.mark.rig(RigSpec.of({edge[::-1]: 0.95 for edge in EDGES}, epoch_s=EPOCH_S)),
]


@pytest.fixture
def deploy(rig, collector):
    """Runs a pilot, and then the plan. Gives the time at which that began."""
    put_on_the_floor(collector.project, SITES)
    collector.wait_for_all(within_s=10 * EPOCH_S)
    values = {name: np.full(WARMTH.shape, value) for name, value in ROOM_VALUES.items()}
    time, number = min(epoch_numbers(collector.project).items())
    began_s = rig.now_s - (collector.clock.now() - time) / 1000 - (number + 0.5) * EPOCH_S
    rig.emulator.replay(
        Trace(SITES, values | {"temperature": WARMTH}), start_s=began_s, step_s=EPOCH_S
    )
    collector.run_epochs(40)
    fit_project(collector.project, channel="temperature")

    def run(plan):
        assert push_plan(
            collector.project, replace(plan, channel="temperature"), wait=collector.run
        ).complete
        since = collector.clock.now()
        collector.run_epochs(100)
        return since

    return run


def test_on_change_every_epoch_is_within_the_threshold(collector, deploy):
    rule = {"strategy": "on-change", "thresholds": {"temperature": 0.3}, "heartbeat_epochs": 24}
    since = deploy(plan_of(EDGES, SITES, **rule))
    numbers = epoch_numbers(collector.project)

    field = predict_field(collector.project, since=since)

    assert field.times.tolist() == [time for time in numbers if time >= since]
    errors = np.abs(field.mean - WARMTH[[numbers[time] for time in field.times.tolist()]])
    assert 0.25 < errors[:-8].max() <= 0.3 + RESOLUTION  # the last may still be on their way
    assert (field.sd > 0).mean() > 0.7
    assert (field.high - field.mean).max() < 0.3
    assert verify_plan(collector.project).slots[0].delivery == 1


def test_what_is_not_due_in_turns_is_not_lost(collector, deploy):
    slots = tuple(Slot(sensors=each, value=1) for each in (("base", "hall"), ("base", "door")))
    deploy(plan_of(EDGES, SITES, slots=slots, shift_epochs=1))

    [slot] = verify_plan(collector.project).slots

    assert (slot.delivery, slot.measured_quality) == (1, slot.predicted_quality)
    assert slot.measured_error > 0
