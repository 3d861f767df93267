"""Thinning changes no count of a link."""

import numpy as np
import pytest

from motepilot.store.counts import count_packets
from motepilot.store.links import link_counts
from motepilot.store.network.epochs import Epoch, save_epoch, set_latest_epoch
from motepilot.store.network.recent import thinned_until
from motepilot.store.network.reports import Origin, save_link_report
from motepilot.store.sites import ensure_site
from motepilot.workflows.operations.thin import thin

HOUR_MS, FEBRUARY_MS = 3_600_000, 1_706_745_600_000
TIMES = range(FEBRUARY_MS - 50 * HOUR_MS, FEBRUARY_MS + 75 * HOUR_MS, HOUR_MS // 2)


@pytest.fixture
def beacons(project):
    random = np.random.default_rng(0)
    with project.transaction():
        for time in TIMES:
            for mote in np.flatnonzero(random.random(4) < 0.9).tolist():
                heard = [(other, -70) for other in range(4) if random.random() < 0.6]
                origin = Origin(mote, ensure_site(project, str(mote)), time)
                save_link_report(project, origin, beacon_sent=True, first=0, last=9, heard=heard)
        set_latest_epoch(project, save_epoch(project, Epoch(1, 0, TIMES[-1], 1800)))


def counts(project):
    periods = [(None, None), (None, FEBRUARY_MS), (FEBRUARY_MS, None), (TIMES[-10], None)]
    packets = [count_packets(project, until) for until in (None, FEBRUARY_MS)]
    return [link_counts(project, *period) for period in periods] + [
        (each.received.toarray(), each.sent.toarray()) for each in packets
    ]


def test_every_link_keeps_its_counts_in_every_month(project, beacons):
    before = counts(project)
    [(reports,)] = project.connection.execute("SELECT count(*) FROM listenings")

    thinned = [thin(project, days).link_reports for days in (2, 1, 1)]

    np.testing.assert_array_equal(counts(project), before)
    [(left, oldest)] = project.connection.execute("SELECT count(*), min(time) FROM listenings")
    assert (sum(thinned) + left, thinned[-1]) == (reports, 0)
    assert oldest == thinned_until(project) == TIMES[-1] - 24 * HOUR_MS
    assert project.connection.execute("SELECT min(time) FROM hearings").fetchone() == (oldest,)
