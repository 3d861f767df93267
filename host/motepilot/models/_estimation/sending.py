"""Who sends when: the four strategies as patterns over epochs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, Mask, as_floats, as_rising_times, as_rows
from motepilot.models._field.readings import DAY_S
from motepilot.models._field.record import usual_step

_ROUNDING = 1e-6  # of an epoch


@dataclass(frozen=True, eq=False)
class Sending:
    """Made by `fixed`, `check_ups`, `turns` or `on_change`. Sites are rows of the positions.

    An `epoch_s` of None stands for the usual step of whatever readings the pattern is laid over.
    """

    sensors: Indices
    awake: Mask
    """(epochs of a cycle, sensors): who takes a reading."""
    epoch_s: float | None = None
    threshold: float | None = None
    """If given, a reading is sent only if it is further than this from the last one sent."""
    heartbeat: int | None = None
    """With a threshold: the most epochs from one message to the next."""

    def __post_init__(self) -> None:
        if self.epoch_s is not None and not 0 < self.epoch_s < np.inf:
            raise InputError(f"epoch_s is {self.epoch_s}. Give a number of seconds above 0.")

    @classmethod
    def fixed(cls, sensors: ArrayLike, *, epoch_s: float | None = None) -> Self:
        """These sensors send in every epoch, and there are no others."""
        rows = as_rows("sensors", sensors)
        return cls(rows, np.ones((1, len(rows)), dtype=bool), epoch_s)

    @classmethod
    def check_ups(
        cls,
        sensors: ArrayLike,
        parked: ArrayLike,
        *,
        every: int = 30,
        phases: ArrayLike | None = None,
        epoch_s: float | None = None,
    ) -> Self:
        """Parked mote i also sends, in the epochs e with e % every == phases[i] (by default 0)."""
        always, rarely = as_rows("sensors", sensors), as_rows("parked", parked)
        due = np.zeros(len(rarely)) if phases is None else as_floats("phases", phases, rarely.shape)
        awake = np.ones((_epochs("every", every), len(always) + len(rarely)), dtype=bool)
        awake[:, len(always) :] = np.arange(every)[:, None] == due.round() % every
        return cls(as_rows("sensors with parked", np.r_[always, rarely]), awake, epoch_s)

    @classmethod
    def turns(
        cls, slots: Sequence[ArrayLike], *, shift: int = 1, epoch_s: float | None = None
    ) -> Self:
        """Slot (e // shift) % len(slots) sends in epoch e. A site may be in several slots."""
        if not len(slots):
            raise InputError("slots is empty. Give one list of sensors for each slot.")
        groups = [as_rows("a slot", slot) for slot in slots]
        rows = np.unique(np.concatenate(groups))
        awake = np.array([np.isin(rows, group) for group in groups])
        return cls(rows, awake.repeat(_epochs("shift", shift), axis=0), epoch_s)

    @classmethod
    def on_change(
        cls, sensors: ArrayLike, *, threshold: float, heartbeat: int, epoch_s: float | None = None
    ) -> Self:
        """All read in every epoch. Each sends after a change, or `heartbeat` epochs of silence."""
        if not 0 <= threshold < np.inf:
            raise InputError(f"threshold is {threshold}. Give a change of 0 or more.")
        every = cls.fixed(sensors)
        return cls(every.sensors, every.awake, epoch_s, threshold, _epochs("heartbeat", heartbeat))

    def sent(self, readings: ArrayLike, times: ArrayLike, *, origin: float = 0.0) -> Mask:
        """Which of the (T, m) `readings` of all sites would be sent. Epoch 0 begins at `origin`.

        A mote reads its sensor once in an epoch. A row stands for all epochs since the row before,
        up to a usual step, so a mote that is awake in any of them is read.
        """
        values = as_floats("readings", readings, (None, None), gaps=True)
        seconds = as_rising_times(times, len(values))
        as_rows("sensors", self.sensors, values.shape[1])
        epoch_s = self.epoch_of(seconds)
        epochs = np.floor((seconds - origin) / epoch_s + _ROUNDING).astype(np.int64)
        if self.epoch_s is None and len(seconds):  # so that jitter moves no row to another epoch
            steps = np.diff(seconds, prepend=seconds[0]) / epoch_s
            epochs = epochs[0] + np.r_[0, steps[1:].round().clip(min=1)].cumsum().astype(np.int64)
        read = self._awake_in(epochs, max(round(usual_step(seconds) / epoch_s), 1))
        read &= np.isfinite(values[:, self.sensors])
        latest = np.maximum.accumulate(np.where(read, epochs[:, None], np.iinfo(np.int64).min))
        read[1:] &= latest[:-1] < epochs[1:, None]
        if self.threshold is not None:
            read = self._changed(np.where(read, values[:, self.sensors], np.nan), epochs)
        sent = np.zeros(values.shape, dtype=bool)
        sent[:, self.sensors] = read
        return sent

    def epoch_of(self, times: Floats) -> float:
        """The epoch in seconds, when the pattern is laid over these times."""
        return self.epoch_s or usual_step(times)

    def daily_rate(self, sent: Mask, read: Mask, times: Floats) -> float:
        """Messages for each sensor and day, of the days for which it has readings."""
        days = read[:, self.sensors].sum() * usual_step(times) / DAY_S
        if self.threshold is None and days:  # rows may be fewer than the epochs
            return float(self.awake.mean() * DAY_S / self.epoch_of(times))
        return float(sent.sum() / days) if days else 0.0

    def at(self, rows: Indices) -> "Sending":
        """The same pattern with its sensors at other rows; a row of -1 drops one.

        With a threshold all sensors are alike, so there may be any number of rows.
        """
        awake = self.awake if self.threshold is None else np.ones((1, len(rows)), dtype=bool)
        return replace(self, sensors=rows[rows >= 0], awake=awake[:, rows >= 0])

    def _awake_in(self, epochs: Indices, width: int) -> Mask:
        """Who is awake in any of the `width` epochs that end with each of these."""
        cycle = len(self.awake)
        counts = np.cumsum(np.vstack([self.awake, self.awake]), axis=0)
        last = epochs % cycle + cycle
        return np.asarray(counts[last] > counts[last - min(width, cycle)])

    def _changed(self, values: Floats, epochs: Indices) -> Mask:
        sent = np.zeros(values.shape, dtype=bool)
        last, due = np.zeros(values.shape[1]), np.full(values.shape[1], -np.inf)
        for row, (now, epoch) in enumerate(zip(values, epochs.tolist(), strict=True)):
            sent[row] = (np.abs(now - last) > self.threshold) | (due <= epoch) & np.isfinite(now)
            last[sent[row]], due[sent[row]] = now[sent[row]], epoch + self.heartbeat
        return sent


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not tolerance > 0:
        raise InputError(f"tolerance is {tolerance}. Give a value above 0, in the channel's unit.")
    return tolerance


def _epochs(name: str, count: int) -> int:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"{name} is {count}. Give a whole number of epochs, 1 or more.")
    return int(count)
