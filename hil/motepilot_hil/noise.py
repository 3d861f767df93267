"""Radio noise from outside the network: steady, recorded, or like Wi-Fi's."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot_hil.emulator.library import RADIO_CHANNELS

WIFI_CHANNELS = range(1, 14)
LOWEST_DBM, HIGHEST_DBM = -127, 0


@dataclass(frozen=True)
class Noise:
    """One source. Every site hears it, each from its own place in the samples, which repeat."""

    channels: tuple[int, ...]
    """The 802.15.4 channels that it covers."""
    samples: bytes = field(repr=False)
    """A signed byte of dBm for each millisecond."""

    def __post_init__(self) -> None:
        if not (self.channels and set(self.channels) <= set(RADIO_CHANNELS)):
            raise InputError(f"The noise is on channels {self.channels}. Give some of 11 to 26.")
        if not self.samples:
            raise InputError("The noise has no samples. Give one for each millisecond.")

    @classmethod
    def of(cls, dbm: ArrayLike, channels: Iterable[int] = RADIO_CHANNELS) -> Self:
        """From a level for each millisecond, or from one level for steady noise."""
        levels = np.asarray(dbm, dtype=np.float64).ravel()
        if (wrong := levels[~((levels >= LOWEST_DBM) & (levels <= HIGHEST_DBM))]).size:
            raise InputError(f"The noise is {wrong[0]:g} dBm. Give {LOWEST_DBM} to {HIGHEST_DBM}.")
        return cls(tuple(channels), levels.round().astype(np.int8).tobytes())

    @classmethod
    def read(cls, path: str | Path, channels: Iterable[int] = RADIO_CHANNELS) -> Self:
        """From a trace in TOSSIM's form: a line of dBm for each millisecond. It may be gzipped."""
        from motepilot.formats.text import read_bytes  # pandas comes with it, and is slow to load

        levels = []
        for number, line in enumerate(read_bytes(Path(path)).splitlines(), start=1):
            if line.strip():
                levels.append(_level(line, f"{path}:{number}"))
        if not levels:
            raise InputError(f"{path}: the file is empty.\nGive a line for each millisecond.")
        return cls.of(levels, channels)

    @classmethod
    def wifi(cls, channels: Iterable[int]) -> Self:
        """Heavy Wi-Fi traffic over these 802.15.4 channels; see `under_wifi_channel`."""
        return cls(tuple(channels), _wifi_samples())


def under_wifi_channel(number: int) -> range:
    """The four 802.15.4 channels that a Wi-Fi channel covers."""
    if number not in WIFI_CHANNELS:
        raise InputError(f"There is no Wi-Fi channel {number}. Give 1 to 13.")
    return range(number + 10, number + 14)


def _level(line: bytes, place: str) -> float:
    try:
        if LOWEST_DBM <= (dbm := float(line)) <= HIGHEST_DBM:
            return dbm
    except ValueError:
        pass
    raise InputError(
        f'{place}: "{line.strip()[:40].decode(errors="replace")}" is no signal strength.\n'
        f"Give one number on each line, in dBm from {LOWEST_DBM} to {HIGHEST_DBM}."
    )


@functools.cache
def _wifi_samples() -> bytes:
    """A minute with the statistics of Lee, Cerpa and Levis's recording in a busy library.

    Distant stations fill a share of the time that changes from second to second, in spells of
    some milliseconds at about -83 dBm. A near one adds single loud milliseconds.
    """
    seconds, per_second, spell_ms, loud_share = 60, 1000, 3, 0.033
    random = np.random.default_rng(0)
    count = seconds * per_second
    load = random.permutation(np.linspace(0.17, 0.93, seconds)).repeat(per_second)
    spell = np.cumsum(random.random(count) < 1 / spell_ms)
    busy = random.random(count + 1)[spell] < load
    dbm = np.where(busy, random.integers(-85, -79, count), -98)
    loud = random.random(count) < loud_share
    return bytes(np.where(loud, random.integers(-76, -39, count), dbm).astype(np.int8).tobytes())
