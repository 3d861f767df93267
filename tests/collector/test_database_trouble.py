"""The port is read on, and nothing is lost, while the database takes no writes."""

import sqlite3
from contextlib import closing

import pytest

from motepilot.collector import Collector
from motepilot.collector.ingest import ingest
from motepilot.collector.ingest.ingest import SPOOL_FILE
from motepilot.errors import JobError
from motepilot.store.project import DATABASE_FILE
from tests.collector.bases import Line, stored, until
from tests.collector.script import START_MS, reading, tick


@pytest.fixture
def other(project):
    """Another program's connection."""
    with closing(sqlite3.connect(project.path / DATABASE_FILE, isolation_level=None)) as other:
        yield other


def hundred_readings(line, clock):
    """Over 30 s of the collector's clock. Returns their (mote, time)."""
    for epoch in range(1, 11):
        clock.ms = START_MS + 3000 * epoch
        line.say(tick(epoch, epoch_s=3), *(reading(mote, epoch) for mote in range(10)))
    return [(mote, START_MS + 3000 * epoch) for epoch in range(1, 11) for mote in range(10)]


@pytest.mark.parametrize("hold", ["BEGIN", "BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
def test_readings_that_come_while_the_database_is_held(project, line, clock, other, hold):
    other.execute(hold)
    other.execute("SELECT * FROM readings").fetchall()
    sent = hundred_readings(line, clock)
    assert len(stored(project)) == (100 if hold == "BEGIN" else 0)
    other.rollback()
    until(lambda: not line.collector.ingest.waiting, line.collector.poll)
    assert [row[:2] for row in stored(project)] == sent
    assert (line.collector.counts.readings, line.collector.counts.duplicates) == (100, 0)
    assert not (project.path / SPOOL_FILE).exists()


def test_readings_that_come_while_the_database_is_full(project, line, clock):
    project.connection.execute("PRAGMA max_page_count = 1")  # which means: as many as it has
    sent = hundred_readings(line, clock)
    assert "full" in str(line.collector.ingest.outage)
    project.connection.execute("PRAGMA max_page_count = 1000000")
    until(lambda: not line.collector.ingest.waiting, line.collector.poll)
    assert [row[:2] for row in stored(project)] == sent
    assert line.collector.counts.readings == 100


def test_the_next_collector_stores_what_this_one_could_not(project, base, clock, other):
    with Collector(project, base.url, clock) as collector:
        line = Line(base, collector)
        line.say(tick(0, epoch_s=3))
        other.execute("BEGIN IMMEDIATE")
        line.say(reading(2, 0))
        sent = [(2, START_MS), *hundred_readings(line, clock)]
    other.rollback()
    clock.ms += 86_400_000
    Collector(project, base.url, clock).close()
    assert [row[:2] for row in stored(project)] == sent
    assert not (project.path / SPOOL_FILE).exists()


def test_with_no_room_anywhere_the_loss_is_reported(project, base, clock, other):
    collector = Collector(project, base.url, clock)
    (project.path / SPOOL_FILE).mkdir()
    other.execute("BEGIN IMMEDIATE")
    Line(base, collector).say(tick(0), reading(2, 0))
    with pytest.raises(JobError, match="2 frames could not be stored"):
        collector.close()


def test_memory_is_bounded_and_what_is_dropped_is_counted(line, clock, other, monkeypatch):
    monkeypatch.setattr(ingest, "_MOST_WAITING", 55)
    other.execute("BEGIN IMMEDIATE")
    hundred_readings(line, clock)
    assert (line.collector.ingest.waiting, line.collector.counts.dropped) == (55, 55)
    other.rollback()
