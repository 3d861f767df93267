"""Links files (a total for each ordered pair of sites) and receptions files (a row per packet)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.hints import NO_HINTS, Hints
from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import distinct_rows
from motepilot.formats.table.numbers import is_missing, read_numbers
from motepilot.formats.table.parts import EarlierParts, read_in_parts, watching
from motepilot.formats.table.table import LeftOut, Table, TextColumn
from motepilot.formats.time.column import TIME_NAMES, read_times
from motepilot.progress import Progress, silent

_ENDS = {
    "sender": "sender senderid from source src transmitter tx txid",
    "receiver": "receiver receiverid to destination dest dst target rx rxid",
    "received": "received recv rcvd packetsreceived rxcount successes success heard",
}
LINKS = Schema(
    names={
        **_ENDS,
        "sent": "sent packetssent txcount transmitted trials attempts total",
        "probability": "probability prob prr pdr receptionrate deliveryratio p",
    },
    forms=("sender,receiver,probability", "sender,receiver,received,sent"),
    is_log=True,
)
RECEPTIONS = Schema({**TIME_NAMES, **_ENDS}, ("time,sender,receiver,received",), is_log=True)
_OUTCOMES = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y"), 1.0),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n"), 0.0),
}


@dataclass(frozen=True)
class Links:
    """One row for each ordered pair. `sender` and `receiver` index `sites`."""

    sites: tuple[str, ...]
    sender: NDArray[np.int64]
    receiver: NDArray[np.int64]
    probability: NDArray[np.float64]
    received: NDArray[np.float64]
    sent: NDArray[np.float64]
    """The counts are NaN where the file gave only a probability."""
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    def matrix(self, sites: Sequence[str] | None = None) -> NDArray[np.float64]:
        """Probabilities indexed [sender, receiver] in the order of `sites`; NaN where unknown."""
        sites = self.sites if sites is None else sites
        index = {name: number for number, name in enumerate(sites)}
        place = np.array([index.get(name, -1) for name in self.sites])
        matrix = np.full((len(sites) + 1, len(sites) + 1), np.nan)  # a spare row for other sites
        matrix[place[self.sender], place[self.receiver]] = self.probability
        return matrix[:-1, :-1].copy()


@dataclass(frozen=True)
class Receptions:
    """One row for each packet and listener. `sender` and `receiver` index `sites`."""

    sites: tuple[str, ...]
    time: NDArray[np.int64]
    sender: NDArray[np.int64]
    receiver: NDArray[np.int64]
    received: NDArray[np.bool_]
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    """In a part of a file, this and the warnings cover the parts before it too."""


def read_links(path: str | Path, hints: Hints = NO_HINTS) -> Links:
    """Read `sender,receiver,probability` or `sender,receiver,received,sent`; counts come first."""
    table = Table.read(path, LINKS, hints)
    ends, sender, receiver = _ends(table)
    quality = _quality(table)
    keep = distinct_rows(table, [sender, receiver], quality, "pair of sites")
    keep = _usable(table, keep, sender == receiver, np.isnan(quality[0]))
    sites, sender, receiver = _kept_ends(ends, keep)
    probability, received, sent = (column[keep] for column in quality)
    return Links(sites, sender, receiver, probability, received, sent, *table.remarks())


def read_receptions(path: str | Path, hints: Hints = NO_HINTS) -> Receptions:
    """Read `time,sender,receiver,received`, the last being 0 or 1."""
    return _receptions(Table.read(path, RECEPTIONS, hints))


def receptions_in_parts(
    path: Path,
    hints: Hints = NO_HINTS,
    on_progress: Callable[[float], None] | None = None,
    *,
    progress: Progress = silent,
) -> Iterator[Receptions]:
    """`read_receptions` for a file of any length. No packet is in two parts."""
    progress = watching(progress, on_progress)
    with EarlierParts.on_disk() as earlier:
        yield from read_in_parts(
            path, RECEPTIONS, hints, lambda table: _receptions(table, earlier), progress
        )


def _receptions(table: Table, earlier: EarlierParts | None = None) -> Receptions:
    ends, sender, receiver = _ends(table)
    column = table.roles["received"]
    pairs = table.text(table.roles["sender"]).joined("\n", table.text(table.roles["receiver"]))
    time, cells = read_times(table, pairs.codes), table.text(column)
    for value in cells.values:
        if value.lower() not in _OUTCOMES and not is_missing(value):
            remedy = "Give one row for each packet; a file of totals is a links file."
            raise table.cell_error(column, value, "is not 0 or 1", remedy)
    received = np.array([_OUTCOMES.get(v.lower(), np.nan) for v in cells.values])[cells.codes]
    keep = distinct_rows(table, [time, pairs.codes], [received], "time and pair of sites")
    if earlier is not None and not table.is_whole:
        known = np.full(len(keep), np.nan)
        values = {"received": received[keep]}
        found = earlier.add(pairs.values, pairs.codes[keep], time[keep], values)
        known[keep] = found.get("received", np.nan)
        remedy = "Keep one row for each time and pair of sites."
        table.refuse(known == 1 - received, column, "contradicts an earlier row", remedy)
        keep &= np.isnan(known)
    keep = _usable(table, keep, sender == receiver, np.isnan(received))
    sites, sender, receiver = _kept_ends(ends, keep)
    return Receptions(sites, time[keep], sender, receiver, received[keep] == 1, *table.remarks())


def _ends(table: Table) -> tuple[TextColumn, NDArray[np.int64], NDArray[np.int64]]:
    senders, receivers = table.ids(table.roles["sender"]), table.ids(table.roles["receiver"])
    codes = np.column_stack([senders.codes, receivers.codes + len(senders.values)])
    both = TextColumn.of(senders.values + receivers.values, codes.ravel())
    return both, both.codes[0::2], both.codes[1::2]


def _kept_ends(
    ends: TextColumn, keep: NDArray[np.bool_]
) -> tuple[tuple[str, ...], NDArray[np.int64], NDArray[np.int64]]:
    """A row that is left out makes no site."""
    kept = TextColumn.of(ends.values, ends.codes[np.repeat(keep, 2)])
    return tuple(kept.values), kept.codes[0::2], kept.codes[1::2]


def _quality(table: Table) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    roles = ["received", "sent"] if {"received", "sent"} <= table.roles.keys() else []
    roles += ["probability"] if "probability" in table.roles else []
    columns = {role: table.roles[role] for role in roles}
    share = columns.get("probability", -1)
    numbers = dict(
        zip(roles, read_numbers(table, [*columns.values()], shares=[share]), strict=True)
    )
    probability, received, sent = (
        numbers.get(role, np.full(len(table.lines), np.nan))
        for role in ("probability", "received", "sent")
    )
    if "probability" in columns:
        if "%" in table.titles[share] and "%" not in "".join(table.text(share).values):
            if not (probability > 1).any():
                table.warn(None, "no link is above 1 %; if these are fractions, drop the % here")
            probability /= 100
        remedy = 'Give a number from 0 to 1. For percentages, call the column "probability (%)".'
        table.refuse((probability < 0) | (probability > 1), share, "is not a probability", remedy)
    if "sent" in columns:
        remedy = "Give the number of packets received, and the number sent."
        for role, other in (("received", sent), ("sent", received)):
            bad = (numbers[role] < 0) | (np.isnan(numbers[role]) & (other > 0))
            table.refuse(bad, columns[role], "is not a count", remedy)
        table.refuse(received > sent, columns["received"], "is more than were sent", remedy)
        counted = sent > 0
        probability[counted] = received[counted] / sent[counted]
        received[~counted] = sent[~counted] = np.nan
    return probability, received, sent


def _usable(
    table: Table, first: NDArray[np.bool_], loops: NDArray[np.bool_], empty: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    table.leave_out_rows(~first, "a repeated row")
    table.leave_out_rows(first & loops, "a row from a site to itself")
    table.leave_out_rows(first & empty & ~loops, "a row with no measurement")
    table.leave_out_other_columns()
    if table.is_whole and (loops | empty).all():
        raise table.error(None, "no row measures a link between two sites", "Check the file.")
    return first & ~(loops | empty)
