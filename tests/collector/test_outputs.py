import sqlite3
from contextlib import closing

from motepilot.collector import Collector, Output
from motepilot.store.project import DATABASE_FILE
from tests.collector.bases import Line, stored
from tests.collector.script import reading, surge, tick


class Keeper(Output):
    """Notes each reading, and how many another program could see at that moment."""

    def __init__(self, project):
        self.path, self.readings, self.visible = project.path / DATABASE_FILE, [], []

    def on_readings(self, readings):
        self.readings += readings
        with closing(sqlite3.connect(self.path)) as other:
            [(count,)] = other.execute("SELECT count(DISTINCT time || site) FROM readings")
        self.visible.append((count, len(self.readings)))


class Broken(Output):
    def poll(self):
        raise OSError("no room")

    def on_readings(self, readings):
        raise OSError("no room")


def test_an_output_gets_each_reading_once_after_it_is_committed(project, base, clock):
    keeper = Keeper(project)
    with Collector(project, base.url, clock, outputs=[keeper]) as collector:
        line = Line(base, collector)
        line.say(tick(5), reading(2, 5), reading(3, 5, temperature=90))
        line.say(reading(2, 5), surge(4, 1, 500))

    sound, hot, old = keeper.readings
    assert (sound.site, sound.mote, sound.values["temperature"], sound.flags) == ("2", 2, 21, {})
    assert hot.flags == {"temperature": "impossible", "humidity": "impossible"}
    assert old.values == {"surge": 500}
    assert all(seen == given for seen, given in keeper.visible)


def test_an_output_that_fails_is_named_once_and_stops_nothing(project, base, clock, caplog):
    keeper = Keeper(project)
    with Collector(project, base.url, clock, outputs=[Broken(), keeper]) as collector:
        for epoch in range(3):
            Line(base, collector).say(tick(epoch), reading(2, epoch))

    assert len(stored(project)) == len(keeper.readings) == 3
    assert caplog.text.count("The output Broken has failed (no room)") == 1
