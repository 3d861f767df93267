"""push, move, verify and status, on emulated motes."""

import dataclasses

import pytest

from motepilot.collector import Collector
from motepilot.errors import InputError, JobError
from motepilot.motes import Settings
from motepilot.store import Plan
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.readings import stream_readings
from motepilot.store.sites import Site, save_sites, site_ids
from motepilot.workflows.network.move import move_mote
from motepilot.workflows.network.push import Carry, follow, push_plan
from motepilot.workflows.network.status import network_status
from motepilot.workflows.network.verify import verify_plan
from motepilot_hil.network import MoteSpec, RigSpec

EPOCH_S = 10
POSITIONS = {"base": 0, "hall": 10, "near": 12, "far": 30, "attic": 20}
FLOOR = RigSpec.of({("base", "hall"): 0.8, ("hall", "near"): 0.9, ("near", "far"): 0.9})
PLAN = Plan(
    base="base",
    sensors=("attic",),
    relays=("hall",),
    edges=(("attic", "hall"), ("hall", "base")),
    edge_costs=(2.0, 1.25),
    information=1.0,
    value=1.0,
    cost=3.25,
    bound=None,
    optimal=False,
    method="by hand",
    name="001",
)

pytestmark = [pytest.mark.slow, pytest.mark.rig(FLOOR)]


@pytest.fixture
def project(rig, collector):
    save_sites(collector.project, [Site(name, x, 0) for name, x in POSITIONS.items()])
    rig.emulator.set_link("attic", "hall", 0.5)
    rig.emulator.set_link("hall", "attic", 0.9)
    rig.emulator.set_values("attic", {"temperature": 30, "voltage": 2.8})
    collector.wait_for_all(within_s=10 * EPOCH_S)
    return collector.project


def test_a_plan_is_pushed_carried_out_and_verified(rig, collector, project):
    pushed = push_plan(project, PLAN, wait=collector.run)

    assert pushed.moves == (Carry(3, "near", "attic"),)  # nearer than mote 4
    assert [(m.mote, m.role, m.parent, m.acknowledged) for m in pushed.motes] == [
        (1, "relay", None, True),
        (2, "relay", 1, True),
        (3, "sensor", 2, True),
        (4, "retired", None, True),
    ]
    with pytest.raises(JobError, match="No mote has reported from attic"):
        verify_plan(project)

    rig.mote("near").board.move_to("attic")
    moved_at = collector.clock.now()
    collector.run(10 * EPOCH_S)
    move_mote(project, 3, "attic", since=moved_at)  # recorded late, as people do
    collector.run(300 * EPOCH_S)

    verified = verify_plan(project)
    assert [link.measured for link in verified.links] == pytest.approx([2, 1.25], rel=0.15)
    assert verified.difference == pytest.approx(verified.measured_cost / 3.25 - 1)
    assert not verified.warnings
    # Some batch carries two readings, over links of 1 / 0.45 and 1 / 0.64 transmissions.
    assert 0.5 * 3.8 < verified.transmissions_per_reading < 2 * 3.8
    by_site = {(site, value) for _, site, value in stream_readings(project, ["temperature"])}
    assert {value for site, value in by_site if site == "attic"} == {30}
    assert {value for site, value in by_site if site == "near"} == {21}


def test_the_mote_to_be_carried_blinks_until_its_move_is_recorded(rig, collector, project):
    def blinking():
        lit = set()
        for _ in range(100):
            collector.run(0.02)
            lit |= {mote.name for mote in rig.motes if mote.board.leds == 0b111}
        return lit

    pushed = push_plan(project, PLAN, wait=collector.run)
    assert blinking() == {"near"}
    assert follow(project) == pushed

    rig.mote("near").board.move_to("attic")
    move_mote(project, 3, "attic")
    collector.run(20 * EPOCH_S)

    assert blinking() == set()
    assert (follow(project).moves, follow(project).complete) == ((), True)


def test_a_new_pilot_calls_the_retired_back(rig, collector, project):
    push_plan(project, PLAN, wait=collector.run)
    collector.run(20 * EPOCH_S)

    pushed = push_plan(project, None, epoch_s=5, wait=collector.run)

    assert (pushed.acknowledged, pushed.moves) == (4, ())
    collector.next_sample(rig.mote("far"), within_s=5 * EPOCH_S)
    with pytest.raises(InputError, match="no plan is in force"):
        verify_plan(project)


def test_a_dead_mote_is_named_and_never_chosen_to_be_carried(rig, collector, project):
    rig.set_link("hall", "far", 0.9)
    rig.mote("near").board.power_off()
    collector.run(30 * EPOCH_S)

    pushed = push_plan(project, PLAN, wait=collector.run)

    assert pushed.moves == (Carry(4, "far", "attic"),)
    assert (pushed.instructed, pushed.acknowledged, pushed.complete) == (4, 3, True)
    assert "no acknowledgement from mote 3" in pushed.warnings[0]
    status = network_status(project)
    assert [(mote.state, mote.problems) for mote in status.motes[1:3]] == [
        ("reporting", ()),
        ("off", ()),  # the plan has no need of it
    ]
    assert status.concerns == ()


def test_push_gives_up_on_a_mote_of_the_plan_that_never_answers(rig, collector, project):
    rig.mote("hall").board.power_off()
    started = rig.emulator.now_s

    pushed = push_plan(project, PLAN, timeout_s=50, wait=collector.run)

    assert (pushed.acknowledged, pushed.complete) == (1, False)
    assert rig.emulator.now_s - started == 50


@pytest.mark.parametrize(
    ("key", "message"), [(bytes(16), "has no key"), (b"of another place", "has another key")]
)
def test_a_base_without_the_projects_key_is_explained(rig, collector, project, key, message):
    collector.stop()
    stranger = rig.add(MoteSpec("stranger", 1, base=True), Settings(1, key=key, epoch_s=EPOCH_S))
    with Collector(project, stranger.board.port, collector.clock) as other:

        def wait(seconds):
            rig.emulator.run(seconds)
            other.poll()

        wait(5)
        with pytest.raises(JobError, match=message):
            push_plan(project, PLAN, wait=wait)

    assert current_command(project) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": None}, "no tree to the base"),
        ({"base": "hall"}, "the base, mote 1, stands at"),
        ({"sensors": ("attic", "near", "far")}, "Too few motes"),
        ({"sensors": ("cellar",)}, 'no site "cellar"'),
    ],
)
def test_a_plan_that_cannot_stand_is_refused_and_nothing_is_sent(project, change, message):
    with pytest.raises(InputError, match=message):
        push_plan(project, dataclasses.replace(PLAN, **change))

    assert current_command(project) is None


def test_push_needs_a_running_collector(collector, project):
    collector.stop()

    with pytest.raises(JobError, match="no collector is running"):
        push_plan(project, PLAN)
    assert current_command(project) is None


def test_an_unplaced_mote_takes_its_readings_to_its_first_site(rig, collector, project):
    extra = rig.add(MoteSpec("attic", 9))
    collector.next_sample(extra, within_s=20 * EPOCH_S)
    assert standing(project)[9] == "9"

    move_mote(project, 9, "attic")

    assert "9" not in site_ids(project)
    assert ("attic", 30) in {row[1:] for row in stream_readings(project, ["temperature"])}


def test_two_motes_swap_sites_after_the_fact(rig, collector, project):
    rig.emulator.set_values("near", {"temperature": 25, "voltage": 2.8})
    collector.run(5 * EPOCH_S)
    since = collector.clock.now()
    rig.mote("hall").board.move_to("near")
    rig.mote("near").board.move_to("hall")
    collector.run(30 * EPOCH_S)

    assert "mote 3 stood there" in move_mote(project, 2, "near", since=since).warnings[0]
    move_mote(project, 3, "hall", since=since)

    rows = {row[1:] for row in stream_readings(project, ["temperature"], since=since)}
    assert rows == {("base", 21), ("hall", 21), ("near", 25), ("far", 21)}
    assert set(site_ids(project)) == set(POSITIONS)


def test_a_living_spare_is_carried_to_the_site_of_a_silent_mote(rig, collector, project):
    plan = dataclasses.replace(PLAN, sensors=("far",), edges=(("far", "hall"), ("hall", "base")))
    rig.mote("far").board.power_off()
    collector.run(30 * EPOCH_S)

    pushed = push_plan(project, plan, wait=collector.run)

    assert pushed.moves == (Carry(3, "near", "far"),)
    assert pushed.complete
