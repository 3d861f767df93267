"""Runs a network epoch by epoch, and notes when each reading is stored."""

from dataclasses import dataclass

import numpy as np

from motepilot.store.network.health import readings_of

_WATCHED_EPOCHS = 40  # a reading that comes later than this counts as late, without a time
_HOUR_S = 3600


@dataclass(frozen=True)
class Span:
    """Some epochs, and the meters of the motes on batteries over them."""

    begin_ms: int
    end_ms: int
    epochs: int
    duty_cycles: np.ndarray
    currents_ma: np.ndarray


class Observer:
    def __init__(self, rig, collector):
        self.rig, self.collector = rig, collector
        self.epoch_ms = rig.spec.epoch_s * 1000
        self.sensors = self.metered = [mote for mote in rig.motes if mote is not rig.base]
        """The motes that owe a reading in every epoch, and those whose radios count."""
        self._stored_at = {}

    def run(self, epochs):
        """Spans begin in the middle of an epoch, so that no reading lies on an edge."""
        epoch_s = self.rig.spec.epoch_s
        self.collector.run(round((epoch_s / 2 - self.rig.now_s) % epoch_s, 3) % epoch_s)
        begin, before = self.collector.clock.now(), self._meters()
        for _ in range(epochs):
            self.collector.run_epochs(1)
            self._note_arrivals()
        radio_s, charge_mah = (self._meters() - before).T / (epochs * epoch_s)
        return Span(begin, self.collector.clock.now(), epochs, radio_s, charge_mah * _HOUR_S)

    def delivery(self, span, motes=None):
        motes = self.sensors if motes is None else motes
        stored = [min(len(self._times(mote, span)), span.epochs) for mote in motes]
        return sum(stored) / (len(motes) * span.epochs)

    def share_within(self, span, epochs):
        """Of the readings due. One that never came is late."""
        timely = sum(
            self._stored_at.get((mote.name, time), np.inf) - time <= epochs * self.epoch_ms
            for mote in self.sensors
            for time in self._times(mote, span)
        )
        return timely / (len(self.sensors) * span.epochs)

    def epochs_to_deliver(self, mote, span):
        """From the span's beginning until any of its readings was stored; infinite if none was."""
        times = (self._stored_at.get((mote.name, time), np.inf) for time in self._times(mote, span))
        return (min(times, default=np.inf) - span.begin_ms) / self.epoch_ms

    def _times(self, mote, span):
        stored = readings_of(self.collector.project, mote.id, span.begin_ms)
        return [time for time in stored if time < span.end_ms]

    def _meters(self):
        return np.array([(mote.board.radio_on_s, mote.board.charge_mah) for mote in self.metered])

    def _note_arrivals(self):
        now = self.collector.clock.now()
        names = {mote.id: mote.name for mote in self.sensors}
        query = """
            SELECT mote, time FROM readings WHERE channel = (SELECT min(id) FROM channels)
            AND site IN (SELECT id FROM sites) AND time >= ?
        """
        since = now - _WATCHED_EPOCHS * self.epoch_ms
        for mote, time in self.collector.project.connection.execute(query, (since,)):
            self._stored_at.setdefault((names.get(mote), time), now)
