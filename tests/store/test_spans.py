from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot.collector.downlink.backfill import Backfill
from motepilot.store import Project
from motepilot.store.network import spans
from motepilot_protocol.commands import Gap


@pytest.fixture(scope="module")
def shared_project(tmp_path_factory):
    with Project.create(tmp_path_factory.mktemp("spans")) as project:
        yield project


def store(project, mote, epochs):
    with project.transaction():
        for epoch in epochs:
            spans.note_stored(project, mote, epoch)


@given(st.lists(st.tuples(st.integers(1, 2), st.integers(0, 25)), max_size=40))
def test_holes_are_exactly_the_missing_epochs_in_whatever_order_they_came(shared_project, arrivals):
    shared_project.connection.execute("DELETE FROM spans")
    for mote, epoch in arrivals:
        store(shared_project, mote, [epoch])

    holes = spans.load_holes(shared_project, asked_under=1)

    missing = {
        (mote, epoch)
        for mote, earlier in arrivals
        for other, later in arrivals
        for epoch in range(earlier, later)
        if mote == other
    } - set(arrivals)
    found = [(hole.mote, epoch) for hole in holes for epoch in range(hole.first, hole.last + 1)]
    assert sorted(found) == sorted(missing)
    assert all(hole.first <= hole.last for hole in holes)


@given(st.sets(st.integers(0, 40), min_size=1), st.data())
def test_what_a_mote_skipped_is_no_hole_and_what_was_lost_is_in_one(shared_project, sent, data):
    shared_project.connection.execute("DELETE FROM spans")
    sent = sorted(sent)
    skipped = {epoch: epoch - before - 1 for before, epoch in pairwise([-1, *sent])}
    arrivals = data.draw(st.lists(st.sampled_from(sent), min_size=1))
    with shared_project.transaction():
        for epoch in arrivals:
            spans.note_stored(shared_project, 1, epoch, skipped[epoch])

    holes = spans.load_holes(shared_project, asked_under=1)

    lost = {epoch for epoch in sent if min(arrivals) < epoch < max(arrivals)} - set(arrivals)
    assert {e for hole in holes for e in sent if hole.first <= e <= hole.last} == lost
    assert all(hole.last in lost for hole in holes)


def test_a_gap_that_stays_is_asked_for_three_times_and_a_straggler_never(project):
    backfill = Backfill(project)
    store(project, 7, [1, 5, 7])
    assert backfill.due(10) == []
    store(project, 7, [6])

    asked = [gaps for epoch in range(11, 200) if (gaps := backfill.due(epoch))]

    assert asked == [[Gap(7, 2, 3)]] * 3


def test_no_new_request_interrupts_answers_that_are_coming(project):
    backfill = Backfill(project)
    store(project, 7, [0, 101])
    backfill.due(200)
    assert backfill.due(208) == [Gap(7, 1, 100)]

    for epoch in range(1, 51):
        store(project, 7, [epoch])
        assert backfill.due(208 + epoch) == []

    assert [gaps for epoch in range(259, 280) if (gaps := backfill.due(epoch))] == [
        [Gap(7, 51, 50)]
    ]
