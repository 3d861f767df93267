"""Check-ups, turns and on-change, from `push` to `verify`, beside the rule that they follow."""

from dataclasses import replace

import numpy as np
import pytest

from motepilot.store.network.spans import load_holes
from motepilot.store.plans import Slot
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.network.sampling import held_readings, sent_readings
from motepilot.workflows.network.status import network_status
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.plans._energy import predict_lifetime
from motepilot_hil import ROOM_VALUES, Trace
from motepilot_hil.network import RigSpec
from motepilot_hil.plugin.trials import metered
from motepilot_protocol.energy import FRESH_V, days_left
from motepilot_protocol.units import to_counts, to_values
from tests.firmware.plans import EPOCH_S, epoch_numbers, epochs_stored, plan_of, put_on_the_floor

SITES = ("base", "hall", "door", "attic", "roof")
LINKS = {
    ("hall", "base"): 0.9,
    ("door", "base"): 0.8,
    ("attic", "hall"): 0.8,
    ("roof", "attic"): 0.9,
}
EDGES = tuple(LINKS)
THRESHOLDS = {"temperature": 0.5, "humidity": 3.0}
SLOTS = (("hall", "roof"), ("door", "base"), ("attic", "roof"))
PLANS = {
    "check-ups": plan_of(EDGES, parked=("attic", "roof"), strategy="check-ups", check_up_epochs=30),
    "turns": plan_of(
        EDGES, SITES, slots=tuple(Slot(sensors=each, value=1) for each in SLOTS), shift_epochs=1
    ),
    "on-change": plan_of(EDGES, strategy="on-change", thresholds=THRESHOLDS, heartbeat_epochs=24),
}
STEPS = 1200

pytestmark = [
    pytest.mark.slow,
    pytest.mark.rig(RigSpec.of({pair[::-1]: p for pair, p in LINKS.items()}, epoch_s=EPOCH_S)),
]


@pytest.fixture
def weather(rig, collector):
    """What each site's sensors would give, as (epoch numbers, sites)."""
    put_on_the_floor(collector.project, SITES)
    collector.wait_for_all(within_s=10 * EPOCH_S)
    rng = np.random.default_rng(1)
    values = {name: np.full((STEPS, len(SITES)), value) for name, value in ROOM_VALUES.items()}
    values["temperature"] += rng.normal(0, 0.12, values["light"].shape).cumsum(axis=0)
    values["humidity"] += rng.normal(0, 0.4, values["light"].shape).cumsum(axis=0)
    values["humidity"][150:153, 2] = np.nan
    first_time, first_number = min(epoch_numbers(collector.project).items())
    began_s = rig.now_s - (collector.clock.now() - first_time) / 1000 - first_number * EPOCH_S
    rig.emulator.replay(Trace(SITES, values), start_s=began_s - EPOCH_S / 2, step_s=EPOCH_S)
    return values


def now(collector):
    return max(epoch_numbers(collector.project).values())


def deploy(collector, plan):
    assert push_plan(collector.project, plan, wait=collector.run).complete
    return now(collector) + 1


def problems(collector):
    motes = network_status(collector.project).motes
    return {mote.site: mote.problems for mote in motes if mote.problems}


def check_stored(rig, collector, plan, weather, first, last):
    """Exactly what the rule sends. It is followed from each mote's first reading in that span."""
    for column, site in enumerate(SITES):
        stored = [e for e in epochs_stored(collector, rig.mote(site)) if first <= e < last]
        epochs = np.arange(stored[0] if stored and plan.thresholds else first, last)
        values = {name: table[epochs] for name, table in weather.items()}
        assert stored == epochs[sent_readings(plan, SITES, epochs, values)[:, column]].tolist(), (
            site
        )


def check_held(collector, weather):
    """Returns the epochs that are vouched for at each site."""
    numbers, vouched = epoch_numbers(collector.project), {site: set() for site in SITES}
    for channel, threshold in THRESHOLDS.items():
        held = held_readings(collector.project, channel)
        assert set(held.bound) == {threshold}
        for time, site, value in zip(held.time, held.site, held.value, strict=True):
            true = {
                name: table[numbers[time], SITES.index(site)] for name, table in weather.items()
            }
            assert abs(to_values(to_counts(true))[channel] - value) <= threshold + 1e-9
            vouched[site].add(numbers[time])
    return vouched


@pytest.mark.parametrize("strategy", PLANS)
def test_motes_send_what_the_rule_says_and_live_as_long_as_predicted(
    rig, collector, weather, strategy
):
    plan = PLANS[strategy]
    first = deploy(collector, plan)
    for _ in range(9):
        collector.run_epochs(31)
        assert not [p for p in sum(problems(collector).values(), ()) if "failed" not in p]
    draws = metered(rig, collector, 240)

    check_stored(rig, collector, plan, weather, first, now(collector) - 40)
    assert collector._collector.tick.request == 0, "nothing was lost, so nothing is asked for"
    verified = verify_plan(collector.project)
    assert (verified.strategy, verified.delivery) == (strategy, pytest.approx(1, abs=0.005))
    assert verified.measured_cost == pytest.approx(sum(1 / p for p in LINKS.values()), rel=0.15)
    predicted = predict_lifetime(
        plan,
        EPOCH_S,
        messages_per_day=verified.messages_per_mote_day,
        round_trips={edge: p**-2 for edge, p in LINKS.items()},
    )
    days = days_left(FRESH_V, max(draws[site].current_ma for site in SITES[1:]))
    assert predicted.days == pytest.approx(days, rel=0.1)
    assert verified.measured_lifetime_days == pytest.approx(days, rel=0.15)
    assert days > 1.8 * predict_lifetime(plan_of(EDGES), EPOCH_S).days
    for site in plan.parked:
        assert draws[site].current_ma < draws["door"].current_ma / 4


@pytest.mark.parametrize("strategy", PLANS)
def test_what_was_sent_during_an_outage_is_fetched(rig, collector, weather, strategy):
    plan = PLANS[strategy]
    first = deploy(collector, plan)
    collector.run_epochs(45)
    collector.stop()
    collector.run_epochs(70)
    collector.start()
    last = now(collector) + 70

    collector.run_epochs(170 + 4 * (plan.check_up_epochs or 0))  # a parked mote may miss a request

    check_stored(rig, collector, plan, weather, first, last)
    assert load_holes(collector.project, asked_under=9) == []
    if plan.thresholds:
        for site, vouched in check_held(collector, weather).items():
            known = vouched.union(epochs_stored(collector, rig.mote(site)))
            assert site == "base" or known >= set(range(first, last))


def test_the_silence_of_a_mote_that_was_off_is_not_taken_for_no_change(rig, collector, weather):
    deploy(collector, PLANS["on-change"])
    collector.run_epochs(40)
    attic = rig.mote("attic")
    attic.board.power_off()
    went_off = now(collector)
    collector.run_epochs(45)
    assert {site for site, found in problems(collector).items() if "silent" in found[0]} == {
        "attic",
        "roof",
    }

    attic.board.power_on()
    came_on = now(collector)
    rig.mote("hall").board.reset()
    collector.run_epochs(260)

    vouched = check_held(collector, weather)
    assert not vouched["attic"] & set(range(went_off + 1, came_on + 1))
    for site in SITES[1:]:
        known = vouched[site].union(epochs_stored(collector, rig.mote(site)))
        assert known >= set(range(went_off if site == "roof" else came_on + 30, came_on + 200))
    assert load_holes(collector.project, asked_under=9) == []


def test_parked_motes_follow_a_new_plan_with_another_epoch_length(rig, collector, weather):
    deploy(collector, PLANS["check-ups"])
    collector.run_epochs(80)

    deploy(collector, replace(PLANS["turns"], epoch_s=2 * EPOCH_S))
    first = now(collector)
    collector.run_epochs(240)

    times = sorted(epoch_numbers(collector.project))
    assert times[-1] - times[-2] == pytest.approx(2000 * EPOCH_S, abs=600)
    check_stored(rig, collector, PLANS["turns"], weather, first + 1, now(collector) - 16)


def test_the_network_outlasts_a_reset_of_its_base(rig, collector, weather):
    first = deploy(collector, PLANS["check-ups"])
    collector.run_epochs(50)

    rig.base.board.reset()
    collector.run_epochs(170)

    assert now(collector) < first + 230
    check_stored(rig, collector, PLANS["check-ups"], weather, first, now(collector) - 40)


def test_readings_that_a_weak_battery_could_not_keep_are_not_covered_up(rig, collector, weather):
    for site in SITES[1:]:
        rig.mote(site).board.fit_battery(2.6)  # too little for the flash, so the log is in RAM
    collector.run_epochs(2)
    deploy(collector, PLANS["on-change"])
    collector.run_epochs(30)
    collector.stop()
    collector.run_epochs(60)
    for site in SITES[1:]:
        rig.mote(site).board.reset()
    collector.run_epochs(10)
    collector.start()
    lost = range(now(collector) + 5, now(collector) + 55)

    collector.run_epochs(120)

    vouched = check_held(collector, weather)
    assert all(vouched[site] and vouched[site].isdisjoint(lost) for site in SITES[1:])
