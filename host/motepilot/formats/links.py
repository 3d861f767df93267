"""Links files (a total for each ordered pair of sites) and receptions files (a row per packet)."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import NO_HINTS, Hints
from motepilot.formats.k7 import K7, trace_of
from motepilot.formats.table.header import Roles, Schema
from motepilot.formats.table.keys import distinct_rows
from motepilot.formats.table.missing import is_missing
from motepilot.formats.table.numbers import is_number, read_numbers
from motepilot.formats.table.parts import EarlierParts, read_in_parts, watching
from motepilot.formats.table.table import ColumnUse, LeftOut, Table, TextColumn
from motepilot.formats.text import read_bytes
from motepilot.formats.time.column import read_times
from motepilot.formats.time.roles import TIME_NAMES, time_roles
from motepilot.progress import Progress, silent

_ENDS = {
    "sender": "sender senderid from source src transmitter tx txid",
    "receiver": "receiver receiverid to destination dest dst target rx rxid",
    "received": "received recv rcvd packetsreceived rxcount successes success heard",
}
_OCCASION = {
    "time": "time timestamp datetime",
    "date": "date",
    "radio channel": "channel channels frequency",
}
LINKS = Schema(
    names={
        **_ENDS,
        "sent": "sent packetssent txcount transmitted trials attempts total",
        "probability": "probability prob prr pdr receptionrate deliveryratio p",
        **_OCCASION,
    },
    forms=("sender,receiver,probability", "sender,receiver,received,sent"),
    is_log=True,
)
RECEPTIONS = Schema(
    {**TIME_NAMES, **_ENDS}, ("time,sender,receiver,received",), is_log=True, by_content=time_roles
)
_STRENGTH = re.compile(rb"(?<![a-z])(?:gain|rssi?|dbm?|snr|path.?loss)(?![a-z])")
_RATE = re.compile(rb"prob|prr|pdr|received")
_NO_DECIBELS = "Give each link's share of packets received: strength alone does not settle it."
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
    columns: tuple[ColumnUse, ...] = ()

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
    columns: tuple[ColumnUse, ...] = ()


def read_links(path: str | Path, hints: Hints = NO_HINTS) -> Links:
    """Read `sender,receiver,probability` or `sender,receiver,received,sent`; counts come first.

    With a column of times or radio channels, a pair may have many rows.
    """
    table = _links_table(Path(path), hints)
    roles = K7.roles(table.titles)
    if not K7.missing(roles) and all(
        map(is_number, filter(None, table.text(roles["channel"]).values))
    ):
        return _from_bursts(table, roles)
    ends, sender, receiver = _ends(table)
    quality = _quality(table)
    occasions = [table.text(table.roles[role]).codes for role in _OCCASION if role in table.roles]
    what = "occasion and pair of sites" if occasions else "pair of sites"
    keep = distinct_rows(table, [sender, receiver, *occasions], quality, what)
    keep = _usable(table, keep, sender == receiver, np.isnan(quality[0]))
    sites, sender, receiver = _kept_ends(ends, keep)
    probability, received, sent = (column[keep] for column in quality)
    links = Links(sites, sender, receiver, probability, received, sent)
    links = _pooled(table, links, keep) if occasions else links
    warnings, left_out = table.remarks()
    return replace(links, warnings=warnings, left_out=left_out, columns=table.column_uses())


def _links_table(path: Path, hints: Hints) -> Table:
    data = read_bytes(path)
    try:
        return Table.read(path, LINKS, hints, data)
    except InputError as error:
        start = data[:2000].lower()
        if _STRENGTH.search(start) and not _RATE.search(start) and not hints.columns:
            raise InputError(
                f"{path}: it gives gains or signal strengths in dB, as a TOSSIM topology does, "
                f"and not how many packets arrive.\n{_NO_DECIBELS}"
            ) from error
        raise


def _from_bursts(table: Table, roles: Roles) -> Links:
    """In a k7 trace, a node with no row for a burst heard none of it."""
    counts = read_numbers(table, [table.roles["sent"]])[0] if "sent" in table.roles else np.empty(0)
    packets = float(np.median(counts[counts > 0])) if (counts > 0).any() else np.nan
    table.uses |= {roles["dbm"]: "left out"}
    table.roles |= roles
    trace = trace_of(table)
    bursts = np.bincount(trace.sender, minlength=len(trace.sites))
    sender, receiver = np.nonzero((bursts > 0)[:, None] & ~np.eye(len(bursts), dtype=bool))
    rate, sent = trace.matrix()[sender, receiver].clip(0, 1), bursts[sender].astype(float) * packets
    columns = table.column_uses()
    return Links(trace.sites, sender, receiver, rate, rate * sent, sent, *table.remarks(), columns)


def _pooled(table: Table, rows: Links, kept: NDArray[np.bool_]) -> Links:
    """A trace measures each pair again and again. A row weighs as much as it has packets."""
    pair, keys = pd.factorize(rows.sender * len(rows.sites) + rows.receiver)
    if len(keys) == len(pair):
        return rows
    sent = rows.sent
    if "sent" in table.roles and "received" not in table.roles:
        [counts] = read_numbers(table, [table.roles["sent"]])
        sent = np.where(counts > 0, counts, np.nan)[kept]
    weights = np.nan_to_num(sent, nan=1 if np.isnan(sent).all() else np.nanmedian(sent))
    rate = np.bincount(pair, rows.probability * weights) / np.bincount(pair, weights)
    total = np.bincount(pair, sent).astype(float)
    table.warn(None, f"the {len(pair):,} rows of this trace were pooled into {len(keys):,} links")
    sender, receiver = np.divmod(keys, len(rows.sites))
    return Links(rows.sites, sender, receiver, rate.clip(0, 1), rate.clip(0, 1) * total, total)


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
    return Receptions(
        sites,
        time[keep],
        sender,
        receiver,
        received[keep] == 1,
        *table.remarks(),
        table.column_uses(),
    )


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
        table.refuse(probability < -1, share, "looks like a signal strength in dB", _NO_DECIBELS)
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
