"""Estimates, stuck sensors and the promise, on a rig whose plan leaves one site without a mote."""

import numpy as np
import pytest

from motepilot.store import Plan
from motepilot.store.network.epochs import epochs_after
from motepilot.store.operations.alert_files import AlertRule
from motepilot.store.operations.estimates import latest_estimates, values_backwards
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.operations.estimating import LiveEstimator
from motepilot.workflows.operations.rules import add_rule
from motepilot.workflows.operations.watch import observe
from motepilot_hil.network import RigSpec
from tests.workflows.operations.deployments import EPOCH_S, THREE_HEARTBEATS, Weather

PLACES = {"base": (0, 0), "hall": (4, 1), "store": (8, 0), "desk": (12, 1), "door": (16, 0)}
MOTES = ("base", "hall", "desk", "door")
PLAN = Plan(
    base="base",
    sensors=MOTES,
    relays=(),
    edges=tuple((site, "base") for site in MOTES[1:]),
    edge_costs=(1.0, 1.0, 1.0),
    information=1.0,
    cost=3.0,
    bound=None,
    optimal=False,
    method="by hand",
    channel="temperature",
    name="001",
)

pytestmark = [pytest.mark.slow, pytest.mark.rig(RigSpec.room(*MOTES, epoch_s=EPOCH_S))]


@pytest.fixture
def weather(watched, rig):
    """A pilot of a day is imported and fitted, and the plan runs."""
    project, weather = watched.project, Weather(rig, PLACES)
    save_sites(project, [Site(name, x, y) for name, (x, y) in PLACES.items()])
    pilot = np.array([weather.values() for _ in range(720)])
    step, site = (index.ravel() for index in np.indices(pilot.shape))
    start = watched.collector.clock.now() - 740 * EPOCH_S * 1000
    times = start + 1000 * EPOCH_S * step
    save_readings(project, list(PLACES), site, times, {"temperature": pilot.ravel()})
    fit_project(project, channel="temperature", kind="stationary", until=int(times[-1]))
    weather()
    push_plan(project, PLAN, wait=watched.collector.run)
    watched.estimator = LiveEstimator(project)
    watched.each_epoch += [weather, lambda: watched.estimator.step()]
    watched.assert_quiet(20)
    return weather


def test_a_site_with_no_mote_is_estimated_through_a_restart_and_has_alerts(watched, weather):
    project = watched.project
    watched.estimator.save()
    watched.collector.run_epochs(5)
    watched.estimator = LiveEstimator(project)
    watched.run(1)

    estimates = [each for each in values_backwards(project, "store", "temperature") if each.sd]
    epochs = epochs_after(project, -1, 26 + 8)[:26]
    assert [each.time for each in reversed(estimates)] == [epoch.time for epoch in epochs]
    neighbours = [
        next(v.value for v in values_backwards(project, site, "temperature") if v.time == time)
        for site in ("hall", "desk")
        for time in [estimates[0].time]
    ]
    assert estimates[0].value == pytest.approx(np.mean(neighbours), abs=3 * estimates[0].sd)
    assert estimates[0].sd < 0.3
    values = observe(project).values
    assert values["store", "temperature"] == latest_estimates(project)["store", "temperature"]
    assert values["hall", "temperature"].sd is None

    add_rule(project, "too-warm", AlertRule("store", above=23, minutes=10))
    weather.added = dict.fromkeys(PLACES, 4)
    assert "with an estimated 2" in watched.next_alert("failure")
    weather.added = {}
    assert "too-warm" in watched.next_alert("success")


def test_a_stuck_sensor_is_named_once_it_has_stood_for_two_hours(watched, weather):
    weather.fixed["door"] = weather.values()[-1].round(1)

    text = watched.next_alert("failure", within=60 + THREE_HEARTBEATS)

    assert "Mote 4 at door has a stuck sensor: temperature at" in text
    watched.estimator = LiveEstimator(watched.project)
    watched.assert_quiet(3)
    weather.fixed.clear()
    assert "stuck sensor" in watched.next_alert("success")


def test_a_broken_promise_is_announced_and_a_new_pilot_clears_it(watched, weather):
    def drift_apart():
        weather.added = dict(zip(PLACES, weather.random.normal(0, 0.5, 5), strict=True))

    watched.each_epoch.append(drift_apart)

    text = watched.next_alert("failure", within=200)

    assert "The promise no longer holds: temperature is off by about" in text
    assert "repeat the pilot now" in text
    push_plan(watched.project, None, wait=watched.collector.run)
    assert "The promise no longer holds" in watched.next_alert("success")


def test_sites_that_have_moved_stop_the_estimates_and_say_so(watched, weather):
    save_sites(watched.project, [Site("store", 9, 3)])

    text = watched.next_alert("failure", within=2)

    assert "No site's temperature is being estimated" in text
    assert "Run `motepilot fit` again." in text
