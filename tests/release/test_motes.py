"""Motes that were flashed with the release work with today's collector and today's motes."""

from dataclasses import replace

import pytest

from motepilot.errors import InputError
from motepilot.motes import image
from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.store.network.health import latest_status, load_motes
from motepilot.store.network.spans import load_holes
from motepilot.store.plans import Slot
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.network.status import network_status
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_hil.plugin.trials import running
from motepilot_protocol.messages import SHIFT_EPOCHS
from tests.firmware.plans import EPOCH_S, epochs_stored, plan_of, put_on_the_floor

pytestmark = pytest.mark.slow

EDGES = (("hall", "base"), ("window", "hall"))
FIXED = plan_of(EDGES, sensors=("window",))
SCHEDULE = replace(
    plan_of(EDGES),
    edges=(),
    edge_costs=(),
    slots=(
        Slot(sensors=("hall",), edges=EDGES[:1], edge_costs=(1,), value=1),
        Slot(sensors=("window",), relays=("hall",), edges=EDGES, edge_costs=(1, 1), value=1),
    ),
)
ON_CHANGE = replace(FIXED, strategy="on-change", thresholds={"light": 50}, heartbeat_epochs=20)


@pytest.fixture
def released(released_files, monkeypatch):
    """A network of released motes. Any that is added has today's image."""
    spec = RigSpec.line("base", "hall", "window", probability=0.9, epoch_s=EPOCH_S)
    with monkeypatch.context() as patch:
        patch.setattr(image, "_FIRMWARE", released_files / "motepilot.ihex")
        with running(spec) as (rig, collector):
            patch.undo()
            put_on_the_floor(collector.project, ["base", "hall", "window", "door"])
            collector.wait_for_all(within_s=10 * EPOCH_S)
            assert {collector.status(mote).protocol for mote in rig.motes} == {1}
            yield rig, collector


def test_they_take_a_fixed_plan_and_then_a_schedule(released):
    rig, collector = released
    project, window = collector.project, rig.mote("window")

    assert push_plan(project, FIXED, wait=collector.run).complete
    collector.next_sample(window, within_s=8 * EPOCH_S)
    assert push_plan(project, SCHEDULE, wait=collector.run).complete
    since = collector.clock.now()
    collector.run_epochs(5 * SHIFT_EPOCHS)

    epochs = epochs_stored(collector, window, since)
    assert len(epochs) >= 2 * SHIFT_EPOCHS
    assert {epoch // SHIFT_EPOCHS % 2 for epoch in epochs} == {1}
    assert [mote.problems for mote in network_status(project).motes] == [(), (), ()]


def test_a_plan_that_they_cannot_run_is_refused_and_nothing_is_sent(released):
    _, collector = released

    with pytest.raises(InputError, match=r"(?s)mote 1, 2, 3 is too old.*motepilot flash"):
        push_plan(collector.project, ON_CHANGE, wait=collector.run)

    assert current_command(collector.project) is None


def test_they_carry_the_reports_of_a_new_mote_and_fill_an_outage_with_it(released):
    rig, collector = released
    door = rig.add(MoteSpec("door", 4))
    rig.set_link("window", "door", 0.9)
    collector.next_sample(door, within_s=15 * EPOCH_S)

    collector.stop()
    collector.run_epochs(20)
    collector.start()
    collector.run_epochs(50)

    assert (collector.status(door).protocol, collector.parent(door)) == (2, 3)
    assert load_holes(collector.project, asked_under=9) == []
    for mote in rig.motes:
        epochs = epochs_stored(collector, mote)
        assert epochs == list(range(epochs[0], epochs[-1] + 1))
        assert len(epochs) > 60


def test_one_that_a_new_strategy_retires_can_be_called_back(released_files, monkeypatch):
    with running(RigSpec.line("base", "hall", "window", epoch_s=EPOCH_S)) as (rig, collector):
        monkeypatch.setattr(image, "_FIRMWARE", released_files / "motepilot.ihex")
        door = rig.add(MoteSpec("door", 4))
        rig.set_link("window", "door", 1)
        put_on_the_floor(collector.project, ["base", "hall", "window"])
        collector.wait_for_all(within_s=10 * EPOCH_S)

        push_plan(collector.project, ON_CHANGE, wait=collector.run)
        collector.run_epochs(60)
        assert (collector.status(door).role, collector.status(door).protocol) == ("retired", 1)

        push_plan(collector.project, None, wait=collector.run)
        collector.next_sample(door, within_s=10 * EPOCH_S)


def test_the_released_database_is_migrated_with_its_motes_as_protocol_1(released_files):
    with Project.open("office") as project:
        statuses = [latest_status(project, mote.id) for mote in load_motes(project)]

    assert len(statuses) == 7
    assert {(status.protocol, status.measurements) for status in statuses} == {(1, None)}
    assert any(status.samples for status in statuses)
