"""Beacons, and the reception dataset that they give."""

from collections import Counter

import numpy as np
import pytest

from motepilot.store.links import link_counts
from motepilot_hil.network import RigSpec
from motepilot_protocol.messages import ADVERT, Am
from tests.firmware.air import EPOCH_S, of_type

pytestmark = pytest.mark.slow


def test_each_mote_sends_one_beacon_in_each_epoch(rig, collector):
    collector.run(3 * EPOCH_S)
    with rig.emulator.sniff() as frames:
        collector.run(20 * EPOCH_S)

    sent = Counter(
        (h.source, ADVERT.parse(body).epoch) for _, h, body in of_type(frames, Am.BEACON)
    )
    assert len(sent) == 20 * len(rig.motes)
    assert set(sent.values()) == {1}


@pytest.mark.rig(RigSpec.of({("a", "b"): 0.9, ("b", "a"): 0.6, ("b", "c"): 0.75}, epoch_s=5))
def test_reception_rates_are_those_of_the_links(rig, collector):
    collector.run(500 * 5)

    received, sent = link_counts(collector.project)
    assert sent[~np.eye(3, dtype=bool)].min() > 450
    expected = [[0, 0.9, 0], [0.6, 0, 0.75], [0, 0.75, 0]]
    assert received / sent.clip(1) == pytest.approx(np.array(expected), abs=0.06)


@pytest.mark.rig(RigSpec.room("base", "a", "b"))
def test_a_mote_that_is_off_leaves_no_zeros(rig, collector):
    collector.run(10 * EPOCH_S)
    rig.mote("b").board.power_off()
    collector.run(20 * EPOCH_S)

    received, sent = link_counts(collector.project)
    assert (received == sent).all()
    assert sent[0, 1] > 20 > 12 > sent[0, 2] > 0


@pytest.mark.rig(RigSpec.room(*map(str, range(70)), epoch_s=30))
def test_a_mote_reports_69_neighbours_with_their_strength(rig, collector):
    query = "SELECT count(*), min(rssi), max(rssi) FROM hearings GROUP BY time, mote"

    def reports_with_a_full_one():  # in most epochs two of the beacons collide
        rows = collector.project.connection.execute(query).fetchall()
        return any(count == 69 for count, _, _ in rows) and rows

    collector.run(8 * 30)
    rows = collector.wait_for(reports_with_a_full_one, "69 neighbours", within_s=60 * 30)

    assert all(-95 < weakest <= strongest < -20 for _, weakest, strongest in rows)
    received, sent = link_counts(collector.project)
    assert (sent + np.eye(70)).min() > 0
    assert received.sum() / sent.sum() > 0.9
