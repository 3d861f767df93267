"""Links files (a total for each ordered pair of sites) and receptions files (a row per packet)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.columns import TIME_NAMES, distinct_rows, read_times
from motepilot.formats.header import Layout
from motepilot.formats.numbers import is_missing, read_numbers
from motepilot.formats.table import Cells, Table

_ENDS = {
    "sender": "sender senderid from source src transmitter tx txid",
    "receiver": "receiver receiverid to destination dest dst target rx rxid",
    "received": "received recv rcvd packetsreceived rxcount successes success heard",
}
_LINKS = Layout(
    names={
        **_ENDS,
        "sent": "sent packetssent txcount transmitted trials attempts total",
        "probability": "probability prob prr pdr receptionrate deliveryratio p",
    },
    forms=("sender,receiver,probability", "sender,receiver,received,sent"),
)
_RECEPTIONS = Layout(names={**TIME_NAMES, **_ENDS}, forms=("time,sender,receiver,received",))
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


def read_links(path: str | Path) -> Links:
    """Read `sender,receiver,probability` or `sender,receiver,received,sent`; counts come first."""
    table = Table.read(path, _LINKS)
    ends, sender, receiver = _ends(table)
    probability, received, sent = _quality(table)
    keep = distinct_rows(table, [sender, receiver], [probability, received, sent], "pair of sites")
    keep &= _usable(table, sender == receiver, np.isnan(probability))
    sites, sender, receiver = _kept_ends(ends, keep)
    return Links(
        sites,
        sender,
        receiver,
        probability[keep],
        received[keep],
        sent[keep],
        tuple(table.warnings),
    )


def read_receptions(path: str | Path) -> Receptions:
    """Read `time,sender,receiver,received`, the last being 0 or 1."""
    table = Table.read(path, _RECEPTIONS)
    ends, sender, receiver = _ends(table)
    time = read_times(table)
    cells = table.text(table.roles["received"])
    for value in cells.values:
        if value.lower() not in _OUTCOMES and not is_missing(value):
            remedy = "Give one row for each packet; a file of totals is a links file."
            raise table.cell_error(table.roles["received"], value, "is not 0 or 1", remedy)
    received = np.array([_OUTCOMES.get(v.lower(), np.nan) for v in cells.values])[cells.codes]
    keep = distinct_rows(table, [time, sender, receiver], [received], "time and pair of sites")
    if not keep.all():
        table.warn(int(keep.argmin()), f"a repeated row was left out ({(~keep).sum()} in all)")
    keep &= _usable(table, sender == receiver, np.isnan(received))
    sites, sender, receiver = _kept_ends(ends, keep)
    return Receptions(
        sites, time[keep], sender, receiver, received[keep] == 1, tuple(table.warnings)
    )


def _ends(table: Table) -> tuple[Cells, NDArray[np.int64], NDArray[np.int64]]:
    senders, receivers = table.ids(table.roles["sender"]), table.ids(table.roles["receiver"])
    codes = np.column_stack([senders.codes, receivers.codes + len(senders.values)])
    both = Cells.of(senders.values + receivers.values, codes.ravel())
    return both, both.codes[0::2], both.codes[1::2]


def _kept_ends(
    ends: Cells, keep: NDArray[np.bool_]
) -> tuple[tuple[str, ...], NDArray[np.int64], NDArray[np.int64]]:
    """A row that is left out makes no site."""
    kept = Cells.of(ends.values, ends.codes[np.repeat(keep, 2)])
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


def _usable(table: Table, loops: NDArray[np.bool_], empty: NDArray[np.bool_]) -> NDArray[np.bool_]:
    for rows, what in ((loops, "from a site to itself"), (empty & ~loops, "with no measurement")):
        if rows.any():
            table.warn(int(rows.argmax()), f"a row {what} was left out ({rows.sum()} in all)")
    if (loops | empty).all():
        raise table.error(None, "no row measures a link between two sites", "Check the file.")
    return ~(loops | empty)
