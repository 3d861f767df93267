"""Restoring a project, and replacing a mote or the base, on a rig."""

import pytest

from motepilot.collector import issue, stored_command
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.store.network.health import readings_of
from motepilot.store.readings import stream_readings
from motepilot.workflows.network.push import follow, push_plan
from motepilot.workflows.network.status import network_status
from motepilot.workflows.operations.backup import back_up, restore
from motepilot.workflows.operations.replace import replace_mote
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_hil.plugin.collector import RigCollector
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role
from motepilot_protocol.sampling import Sampling
from tests.workflows.operations.deployments import EPOCH_S

CHAIN = {1: Order(Role.RELAY), 2: Order(Role.SENSOR, 1), 3: Order(Role.SENSOR, 2)}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.rig(RigSpec.line("base", "hall", "desk", epoch_s=EPOCH_S)),
]


@pytest.fixture
def restored(watched, rig, tmp_path):
    """A collector on a backup from before mote 3 was retired, 40 epochs ago."""
    back_up(watched.project, tmp_path / "backup.zip")
    issue(watched.project, Command({1: CHAIN[1], 2: CHAIN[2]}, Role.RETIRED, EPOCH_S))
    watched.run(40)
    watched.collector.stop()
    restore(tmp_path / "backup.zip", tmp_path / "restored")
    with Project.open(tmp_path / "restored") as project:
        collector = RigCollector(rig, project)
        yield collector
        collector.stop()


def test_a_push_straight_after_a_restore_is_sent_and_truly_acknowledged(restored, rig):
    pushed = push_plan(restored.project, None, wait=restored.run, timeout_s=40 * EPOCH_S)

    assert (pushed.version, pushed.acknowledged, pushed.complete) == (2, 3, True)
    assert restored.status(rig.mote("desk")).role == "sensor"
    restored.next_sample(rig.mote("desk"), within_s=10 * EPOCH_S)


def test_a_restored_project_gets_the_readings_since_and_owns_up_to_the_lost_plan(watched, restored):
    restored.run_epochs(50)

    lost, fetched = (readings_of(each.project, 2) for each in (watched, restored))
    assert len(lost) > 45
    assert list(fetched.values())[: len(lost)] == list(lost.values())
    assert list(fetched)[: len(lost)] == pytest.approx(list(lost), abs=1000)
    [concern] = network_status(restored.project).concerns
    assert "pushed after this copy of the project was made" in concern.message


@pytest.mark.parametrize("sampling", [None, Sampling(slots=[{2}, {3}])])
def test_a_spare_carries_on_the_series_and_the_plan(watched, rig, sampling):
    project = watched.project
    issue(project, Command(CHAIN, Role.RETIRED, EPOCH_S, sampling=sampling))
    watched.run(10)
    rig.mote("hall").board.power_off()
    rig.mote("hall").board.move_to("bin")
    rig.add(MoteSpec("spare", 9)).board.move_to("hall")
    swapped_at = watched.collector.clock.now()

    replaced = replace_mote(project, 2, 9, since=swapped_at)
    watched.assert_quiet(70)

    command = stored_command(current_command(project))
    assert command.orders == {1: CHAIN[1], 9: CHAIN[2], 3: Order(Role.SENSOR, 9)}
    assert (replaced.site, follow(project).complete) == ("hall", True)
    later = [site for _, site, _ in stream_readings(project, ["temperature"], since=swapped_at)]
    assert set(later) == {"hall", "desk"}
    assert later.count("hall") >= (25 if sampling else 55)
    states = {mote.mote: (mote.state, mote.parent) for mote in network_status(project).motes}
    assert (states[2][0], states[3], states[9]) == ("off", ("reporting", 9), ("reporting", 1))


def test_a_spare_that_never_reports_is_missed(watched):
    issue(watched.project, Command(CHAIN, Role.RETIRED, EPOCH_S))
    watched.run(5)

    replaced = replace_mote(watched.project, 3, 30, since=watched.collector.clock.now())

    assert "neither flashed nor heard" in replaced.warnings[0]
    text = watched.next_alert("failure")
    assert "Mote 30, which the plan needs at desk, has never reported." in text


def test_a_new_base_takes_over_the_plan(watched, rig, monkeypatch):
    issue(watched.project, Command(CHAIN, Role.RETIRED, EPOCH_S))
    watched.run(10)
    watched.collector.stop()
    rig.base.board.power_off()
    rig.base.board.move_to("bin")
    new = rig.add(MoteSpec("new base", 9, base=True))
    new.board.move_to("base")
    monkeypatch.setattr(type(rig), "base", new)

    replaced = replace_mote(watched.project, 1, 9, since=watched.collector.clock.now())
    watched.collector.start()
    watched.assert_quiet(40)

    assert replaced.base
    assert follow(watched.project).complete
    assert watched.collector.parent(rig.mote("hall")) == 9
    watched.collector.next_sample(rig.mote("desk"), within_s=10 * EPOCH_S)


def test_a_swap_that_cannot_work_changes_nothing(watched):
    issue(watched.project, Command({2: CHAIN[2], 1: CHAIN[1]}, Role.RETIRED, EPOCH_S))
    before = list(watched.project.connection.iterdump())

    for old, new, cause in [
        (7, 9, "mote 7 has no site"),
        (2, 2, "cannot replace itself"),
        (3, 2, "the plan needs mote 2 at hall"),
        (1, 3, "was not flashed as one"),
        (2, 70_000, "70000"),
    ]:
        with pytest.raises(InputError, match=cause):
            replace_mote(watched.project, old, new)
    assert list(watched.project.connection.iterdump()) == before
