"""The quick queries beside counts that are made the slow way."""

import numpy as np
import pytest

from motepilot.store.links import link_counts
from motepilot.store.network import reports
from motepilot.store.network.assignments import site_of
from motepilot.store.network.epochs import Epoch, save_epoch
from motepilot.store.network.health import KnownMote, Totals, load_motes, load_totals, start_of_last
from motepilot.store.network.recent import beacons_since

EPOCHS, STEP_MS = 200, 10_000
BOOTS = {1: [0], 2: [0, 45, 52, 150], 3: [20], 4: [0, 30]}
LAST = {1: 199, 2: 199, 3: 120, 4: 120}
STATUS = {"version": 0, "role": "sensor", "cost": 1.0, "radio_s": 0.0, "voltage": 3.0}
STATUS |= dict.fromkeys(("transmissions", "duplicates", "dropped", "uptime_s", "logged"), 0)


def time_of(epoch):
    return 1_700_000_000_000 + epoch * STEP_MS


@pytest.fixture
def arrived(project):
    """By mote, the epochs whose readings were stored. Statuses come every epoch."""
    random, found = np.random.default_rng(0), {mote: [] for mote in BOOTS}
    with project.transaction():
        for epoch in range(EPOCHS):
            save_epoch(project, Epoch(1, epoch, time_of(epoch), 10))
            for mote in (m for m in BOOTS if BOOTS[m][0] <= epoch <= LAST[m]):
                source = reports.Origin(mote, site_of(project, mote, 0), time_of(epoch))
                boot = max(boot for boot in BOOTS[mote] if boot <= epoch)
                run = {"epoch": epoch, "joined": time_of(boot), "samples": epoch - boot}
                status = reports.Status(mote=mote, time=source.time, reset="power", **run, **STATUS)
                reports.save_status(project, status)
                reports.save_route(project, source, 1, 1)
                if epoch > boot and random.random() < 0.8:
                    reports.save_reading(project, source, {"voltage": 1}, {"voltage": 3.0})
                    found[mote].append(epoch)
                if random.random() < 0.9:
                    heard = [(other, -70) for other in BOOTS if random.random() < 0.6]
                    report = {"beacon_sent": True, "first": 0, "last": 9, "heard": heard}
                    reports.save_link_report(project, source, **report)
    return found


@pytest.mark.parametrize("epochs", [1000, 200, 155, 100, 30])
def test_delivery_is_of_the_period_and_resets_are_of_all_time(project, arrived, epochs):
    totals = load_totals(project, "voltage", start_of_last(project, epochs))

    for mote, boots in BOOTS.items():
        period = range(max(EPOCHS - epochs, boots[0]) + 1, LAST[mote] + 1)
        sampled, stored = set(period) - set(boots), set(period) & set(arrived[mote])
        assert totals[mote] == Totals(len(boots) - 1, len(sampled), len(stored))


def test_a_report_that_names_no_parent_still_counts_as_heard(project, arrived):
    reports.save_route(project, reports.Origin(3, site_of(project, 3, 0), time_of(150)), None, 2)

    assert load_motes(project)[2] == KnownMote(3, time_of(150), 1, 2, time_of(150))


def test_one_links_beacons_are_those_of_the_reception_dataset(project, arrived):
    received, sent = link_counts(project, since=time_of(100))
    assert beacons_since(project, 1, 2, time_of(100)) == (received[0, 1], sent[0, 1])
    assert beacons_since(project, 4, 1, time_of(100)) == (received[2, 0], sent[2, 0])
