"""How many packets each link carried, without a step for each packet that it missed.

The view `beacon_receptions` has a row for every pair of motes in every epoch, a thousand million
for a month of 500 motes. Here the beacons sent are counted by a product of matrices instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from motepilot.store.database import IN_PERIOD, period
from motepilot.store.links import TRIALS_PER_PROBABILITY
from motepilot.store.project import Project
from motepilot.store.sites import site_ids

Integers = NDArray[np.int64]
_Shape = tuple[int, int]

_ROWS_AT_ONCE = 50_000
_MOTE_BITS = 16


@dataclass(frozen=True)
class PacketCounts:
    """Sparse matrices, indexed [sender, receiver] in the project's order of sites."""

    received: csr_array
    sent: csr_array

    @property
    def sites(self) -> Integers:
        """Those at either end of a link that has counts."""
        return np.union1d(*self.sent.nonzero())

    def among(self, sites: Integers) -> "PacketCounts":
        return PacketCounts(self.received[sites][:, sites], self.sent[sites][:, sites])


def has_packets(project: Project) -> bool:
    """Whether `count_packets` may find any."""
    tables = ("imported_links", "imported_receptions", "listenings", "beacon_counts")
    return any(
        project.connection.execute(f"SELECT 1 FROM {table} LIMIT 1").fetchone() for table in tables
    )


def count_packets(project: Project, until: int | None = None) -> PacketCounts:
    """What `links.link_counts` gives, for a network of any size."""
    with project.snapshot():
        ids = list(site_ids(project).values())
        shape = (max(ids, default=0) + 1,) * 2
        received, sent = _totals(project, until, shape)
        for table, count in (("imported_receptions", _receptions), ("listenings", _beacons)):
            for block in _blocks(project, table, period(None, until)):
                more_received, more_sent = count(project, block, shape)
                received, sent = received + more_received, sent + more_sent
    return PacketCounts(received, sent).among(np.array(ids, np.int64))


def count_beacons(project: Project, since: int, until: int) -> list[tuple[int, int, int, int]]:
    """(sender, receiver, received, sent) in a short period, with the sites by row id."""
    shape = (max(site_ids(project).values()) + 1,) * 2
    received, sent = _beacons(project, period(since, until), shape)
    links = sent.nonzero()
    columns = (*links, received.toarray()[links], sent.toarray()[links])
    return list(zip(*(column.astype(np.int64).tolist() for column in columns), strict=True))


def _totals(project: Project, until: int | None, shape: _Shape) -> tuple[csr_array, csr_array]:
    """What was imported as counts, or thinned to them."""
    query = """
        SELECT sender, receiver, coalesce(received, probability * :trials), coalesce(sent, :trials)
        FROM imported_links
        UNION ALL SELECT sender, receiver, received, sent FROM beacon_counts WHERE until <= :until
    """
    options = period(None, until) | {"trials": TRIALS_PER_PROBABILITY}
    rows = project.connection.execute(query, options)
    sender, receiver, received, sent = np.fromiter(rows, np.dtype((float, 4))).T
    ends = sender.astype(np.int64), receiver.astype(np.int64)
    return _tally(*ends, received, shape), _tally(*ends, sent, shape)


def _receptions(
    project: Project, block: dict[str, int], shape: _Shape
) -> tuple[csr_array, csr_array]:
    packing = f"(sender * {shape[1]} + receiver) * 2 + received"
    _, packed = _columns(project, "imported_receptions", block, packing)
    sender, receiver = np.divmod(packed // 2, shape[1])
    return _tally(sender, receiver, packed % 2, shape), _tally(sender, receiver, 1, shape)


def _beacons(project: Project, block: dict[str, int], shape: _Shape) -> tuple[csr_array, csr_array]:
    time, mote, first, last, site = _columns(
        project, "listenings", block, "mote", "first", "last", "site"
    )
    beacon_time, beacon_mote, beacon_site = _columns(project, "beacons", block, "mote", "site")
    hearing_time, pair = _columns(project, "hearings", block, f"mote << {_MOTE_BITS} | sender")
    if not len(beacon_time):
        return csr_array(shape), csr_array(shape)
    times = np.unique(np.concatenate([time, beacon_time, np.unique(hearing_time)]))
    epoch, beacon_epoch, hearing_epoch = map(times.searchsorted, (time, beacon_time, hearing_time))

    # A speaker is a mote at a site; a listener is one with a range of motes that it reports on.
    speakers, speaker = _distinct(beacon_mote, beacon_site)
    listeners, listener = _distinct(mote, first, last, site)
    spoke = np.zeros((len(times), len(speakers)), np.float32)
    spoke[beacon_epoch, speaker] = 1
    listened = csr_array(
        (np.ones(len(time), np.float32), (listener, epoch)), (len(listeners), len(times))
    )
    theirs, own = beacon_mote[speakers], listeners[:, None]
    reported = (first[own] <= theirs) & (theirs <= last[own]) & (theirs != mote[own])
    together = (listened @ spoke) * reported
    to, of = together.nonzero()
    sent = _tally(beacon_site[speakers][of], site[listeners][to], together[to, of], shape)

    # A hearing counts if a listening covers it and the sender reported the beacon.
    reporter = (epoch << _MOTE_BITS | mote) << _MOTE_BITS
    heard, sender = hearing_epoch << 2 * _MOTE_BITS | pair, pair % (1 << _MOTE_BITS)
    order = np.argsort(reporter | first, kind="stable")
    listening = order[(reporter | first)[order].searchsorted(heard, side="right") - 1]
    covered = ((reporter | first)[listening] <= heard) & (heard <= (reporter | last)[listening])
    column = np.full(1 << _MOTE_BITS, len(speakers))
    column[theirs] = np.arange(len(speakers))
    stood_at = np.full((len(times), len(speakers) + 1), -1)
    stood_at[beacon_epoch, column[beacon_mote]] = beacon_site
    origin = stood_at[hearing_epoch, column[sender]]
    counts = covered & (origin >= 0) & (sender != mote[listening])
    return _tally(origin[counts], site[listening[counts]], 1, shape), sent


def _blocks(project: Project, table: str, whole: dict[str, int]) -> Iterator[dict[str, int]]:
    """Periods that each hold a part of the table's rows, and at least one."""
    query = f"SELECT time FROM {table} WHERE {IN_PERIOD} ORDER BY time LIMIT 1 OFFSET :skip"
    execute, left = project.connection.execute, dict(whole)
    while execute(query, left | {"skip": 0}).fetchone():
        last = execute(query, left | {"skip": _ROWS_AT_ONCE}).fetchone()
        end = last[0] + 1 if last else whole["until"]
        yield left | {"until": end}
        left["since"] = end


def _columns(project: Project, table: str, block: dict[str, int], *columns: str) -> list[Integers]:
    """The time and other whole numbers. As text they arrive several times sooner than as rows."""
    lists = ", ".join(f"group_concat({column})" for column in columns)
    query = f"SELECT time, count(*), {lists} FROM {table} WHERE {IN_PERIOD} GROUP BY time"
    rows = project.connection.execute(query, block).fetchall()
    if not rows:
        return list(np.empty((1 + len(columns), 0), np.int64))
    times, counts, *texts = zip(*rows, strict=True)
    numbers = [np.fromstring(",".join(text), np.int64, sep=",") for text in texts]
    return [np.repeat(times, counts), *numbers]


def _distinct(*columns: Integers) -> tuple[Integers, Integers]:
    """One row for each distinct combination, and for every row which of those it is."""
    kind = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        combined = kind * (column.max() + 1) + column
        _, rows, kind = np.unique(combined, return_index=True, return_inverse=True)
    return rows, kind


def _tally(
    sender: Integers, receiver: Integers, count: NDArray[np.number] | int, shape: _Shape
) -> csr_array:
    """Sums by link. A site has no link to itself."""
    apart = sender != receiver
    counts = np.broadcast_to(count, apart.shape)[apart].astype(np.float64)
    return csr_array((counts, (sender[apart], receiver[apart])), shape)
