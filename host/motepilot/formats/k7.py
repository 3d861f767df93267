"""k7 traces: links measured over time and channels, as the Mercator project publishes them.

After a line of JSON, each row is a burst of packets as one node heard it from another. A node that
heard nothing of a burst has no row.
"""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from motepilot.formats import text
from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.formats.table.header import Schema
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import Table
from motepilot.formats.time.column import read_times

K7 = Schema(
    names={
        "time": "datetime",
        "sender": "src",
        "receiver": "dst",
        "channel": "channel",
        "dbm": "meanrssi",
        "probability": "pdr",
    },
    forms=("time,sender,receiver,channel,dbm,probability",),
    advice="A k7 trace has the columns datetime,src,dst,channel,mean_rssi,pdr.",
    is_log=True,
)
_HEAD = re.compile(rb"\s*\{[^\n]*\}\s*\n[^\n]*\bpdr\b")
_CHANNELS = range(11, 27)
_BURST_MS = 30_000  # the receivers of one burst report it some seconds apart


@dataclass(frozen=True)
class LinkTrace:
    """One row for each burst. `sender` indexes `sites`, like the columns of the two tables."""

    sites: tuple[str, ...]
    time: NDArray[np.int64]
    sender: NDArray[np.int64]
    channel: NDArray[np.int64]
    probability: NDArray[np.float64]
    """[burst, receiver]: the share of its packets that arrived."""
    dbm: NDArray[np.float64]
    """[burst, receiver]: their mean strength; NaN if none arrived."""
    warnings: tuple[str, ...] = ()

    @property
    def duration_ms(self) -> int:
        """From the first burst to when the next would have come after the last."""
        times = np.unique(self.time)
        return int(times[-1] - times[0] + np.diff(times).max(initial=1))

    def matrix(self) -> NDArray[np.float64]:
        """Mean probabilities over all bursts and channels, indexed [sender, receiver]."""
        total = np.zeros((len(self.sites), len(self.sites)))
        np.add.at(total, self.sender, self.probability)
        total /= np.bincount(self.sender, minlength=len(total)).clip(1)[:, None]
        return total

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Only the sites that `names` has, in its order and under their new names."""
        kept = [self.sites.index(site) for site in names]
        place = np.full(len(self.sites), -1)
        place[kept] = range(len(kept))
        rows = place[self.sender] >= 0
        return dataclasses.replace(
            self,
            sites=tuple(names.values()),
            time=self.time[rows],
            sender=place[self.sender[rows]],
            channel=self.channel[rows],
            probability=self.probability[rows][:, kept],
            dbm=self.dbm[rows][:, kept],
        )


def is_link_trace(path: str | Path) -> bool:
    """By how the file begins, whatever its name."""
    head = next(text.read_blocks(Path(path), text.MAX_BYTES), b"")
    return bool(_HEAD.match(head.removeprefix(b"\xef\xbb\xbf")))


def read_link_trace(path: str | Path, hints: Hints = NO_OPTIONS) -> LinkTrace:
    return trace_of(Table.read(path, K7, hints))


def trace_of(table: Table) -> LinkTrace:
    """From a table with the roles of `K7`."""
    senders, receivers = (table.ids(table.roles[role]) for role in ("sender", "receiver"))
    sites = tuple(dict.fromkeys((*senders.values, *receivers.values)))
    sender = senders.codes.astype(np.int64)
    receiver = np.array([sites.index(name) for name in receivers.values])[receivers.codes]
    channel, dbm, share = _measurements(table)
    time = read_times(table, (sender * len(sites) + receiver) * _CHANNELS.stop + channel)
    # A trace may open by setting every link to 0, on no channel.
    sent = channel > 0
    time, sender, receiver, channel = time[sent], sender[sent], receiver[sent], channel[sent]
    dbm, share = dbm[sent], share[sent]

    burst = _bursts(time, sender * _CHANNELS.stop + channel, receiver)
    _, first = np.unique(burst, return_index=True)
    heard = set(zip(sender[first].tolist(), channel[first].tolist(), strict=True))
    # A sender with no row on a channel was heard by no one there.
    unheard = [
        (int(time.min()), site, each)
        for site in range(len(senders.values))
        for each in np.unique(channel).tolist()
        if (site, each) not in heard
    ]
    bursts = np.array([*zip(time[first], sender[first], channel[first], strict=True), *unheard])
    probability = np.zeros((len(bursts), len(sites)))
    strength = np.full(probability.shape, np.nan)
    rows = (share > 0) & (sender != receiver)
    probability[burst[rows], receiver[rows]] = share[rows]
    strength[burst[rows], receiver[rows]] = dbm[rows]
    when, who, where = bursts.T
    return LinkTrace(sites, when, who, where, probability, strength, table.remarks()[0])


def _measurements(
    table: Table,
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]:
    columns = [table.roles[role] for role in ("channel", "dbm", "probability")]
    channel, dbm, share = read_numbers(table, columns)
    opening = np.isnan(channel) & (share == 0) & (share > 0).any()
    faults = (
        (
            np.isin(channel, _CHANNELS) | opening,
            "is no channel",
            "Give one channel, from 11 to 26.",
        ),
        (((dbm >= -127) & (dbm <= 20)) | (share == 0), "is no signal strength", "Give it in dBm."),
        ((share >= 0) & (share <= 1), "is not a probability", "Give a number from 0 to 1."),
    )
    for column, (good, fault, remedy) in zip(columns, faults, strict=True):
        table.refuse(~good, column, fault, remedy)
    return np.nan_to_num(channel).astype(np.int64), dbm, share


def _bursts(
    time: NDArray[np.int64], series: NDArray[np.int64], receiver: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Numbers each row's burst. A series is one sender on one channel."""
    order = np.lexsort((time, series))
    numbers, number, current, began, reported = [], -1, None, 0, set[int]()
    rows = zip(*(column[order].tolist() for column in (series, time, receiver)), strict=True)
    for own, at, listener in rows:
        if own != current or at - began > _BURST_MS or listener in reported:
            number, current, began, reported = number + 1, own, at, set()
        reported.add(listener)
        numbers.append(number)
    return np.array(numbers)[np.argsort(order)]
