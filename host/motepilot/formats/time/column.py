"""The time of each row of a table, in UTC."""

import itertools
import re
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import MS_PER_UNIT, Hints, unit_named
from motepilot.formats.table.table import DoubtError, Table, TextColumn
from motepilot.formats.table.titles import name_key, split_unit
from motepilot.formats.time import zones
from motepilot.formats.time.errors import TimeError
from motepilot.formats.time.roles import PARTS
from motepilot.formats.time.times import EARLIEST, LATEST, Times, parse_times
from motepilot.wording import format_time

_YEAR_MS = 365 * 86_400_000
_ZONE_IN_TITLE = re.compile(r"(?i:UTC|GMT) ?[+-][\d:]+|[+-]\d\d:?\d\d|[A-Z][a-z]+/[A-Z][\w/]+")
_UTC_IN_TITLE = re.compile(r"(?i:utc\W*$|\bgmt\W*$)|[(\[]Z[)\]]$")
_BARE_CLOCK = re.compile(r"[ T]\d\d?:[\d:.]+(?: ?[AaPp][Mm])?$")
# Letters that mean one offset wherever they are used. CET, EST or PST often stand for a region.
_OFFSETS = {"CEST": "+2", "MESZ": "+2", "EEST": "+3", "EDT": "-4", "MDT": "-6", "PDT": "-7"}
_ORDER_IN_TITLE = re.compile(r"\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b")
_VAGUE_ZONE = re.compile(r"(?!GMT)[A-Z]{2,4}T(?:/[A-Z]+)?|MES?Z|(?i:local.*)")


def read_times(table: Table, series: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
    """Rows with the same number in `series` follow one another in time, like those of one site."""
    # These keep their role only if they are needed: a site may well be called "second".
    parts = {part: table.roles.pop(part) for part in PARTS if part in table.roles}
    zone_column = table.roles.pop("zone", None)
    if table.hints.step is not None:
        return _by_step(table, table.hints.start or 0, table.hints.step)
    column, hints = table.roles["time"], _with_what_the_header_says(table)
    spread = _spread_over_columns(table, parts)
    if zones_of_rows := _column_of_zones(table, zone_column, spread):
        if len(zones_of_rows.values) == 1 and _is_a_zone(zones_of_rows.values[0]):
            hints = replace(hints, timezone=zones_of_rows.values[0])
        else:
            spread = (spread or table.text(column)).joined(" ", zones_of_rows)
    table.uses |= {table.roles[role]: role for role in ("date", *parts) if role in table.roles}
    table.uses[column] = "time"
    dated = table.roles.get("date") == column
    times = None if spread else _plain_times(table.strings(column), hints)
    if times is None:
        cells = spread or table.text(column)
        try:
            each = parse_times(cells.values, hints, dated=dated)
        except TimeError as error:
            row = cells.row_of(error.text)
            refusal = table.cell_error(column, error.text, error.fault, error.remedy, row)
            raise (DoubtError(refusal) if error.in_doubt else refusal) from error
        table.hints = replace(table.hints, date_order=each.date_order.settled)
        if each.date_order.remark:
            table.warn(0, each.date_order.remark)
        times = Times(each.milliseconds[cells.codes], each.is_local[cells.codes])
    if hints.start is not None and hints.time_unit is None:
        raise table.error(None, "the rows have times of their own", "Leave out --start.")
    if times.is_local.any():
        return _in_utc(table, times, _zone(table, hints), series)
    if (
        not table.rows_above
        and 0 <= times.milliseconds.min() <= times.milliseconds.max() < _YEAR_MS
    ):
        _explain_small_times(table, int(times.milliseconds[0]))
    return times.milliseconds


def _by_step(table: Table, start: int, step: int) -> NDArray[np.int64]:
    if "time" in table.roles:
        raise table.error(None, "the rows have times of their own", "Leave out --step.")
    skipped = np.diff(table.lines, prepend=table.last_line_above or table.lines[0] - 1) > 1
    if skipped.any():
        raise table.error(
            int(skipped.argmax()),
            "the line above is no full row, and --step cannot tell whether it stands for a time",
            "Remove it, or fill its cells with NA.",
        )
    rows = table.rows_above + np.arange(len(table.lines))
    if start + int(rows[-1]) * step > LATEST:
        raise table.error(None, "the rows run beyond the year 9999", "Check --start and --step.")
    return start + rows * step


def _time_titles(table: Table) -> list[str]:
    return [table.titles[table.roles[role]] for role in ("time", "date") if role in table.roles]


def _with_what_the_header_says(table: Table) -> Hints:
    titles, hints = _time_titles(table), table.hints
    stated = [zone for title in titles for zone in _ZONE_IN_TITLE.findall(title)]
    if any(_UTC_IN_TITLE.search(title) or name_key(title).endswith("utc") for title in titles):
        hints = replace(hints, timezone="UTC")
    elif zone := next(filter(_is_a_zone, stated), None):
        overruled = hints.timezone and not hints.header_zone_first
        hints = hints if overruled else replace(hints, timezone=zone)
    elif (letters := split_unit(titles[0])[1]) in _OFFSETS and hints.timezone is None:
        hints = replace(hints, timezone=f"UTC{_OFFSETS[letters]}")
    elif hints.timezone is None and _is_a_zone(zone := table.header.preamble.zone or ""):
        hints = replace(hints, timezone=zone)
    forms = (_ORDER_IN_TITLE.search(title.lower()) for title in titles)
    order = next(("".join(form.groups()) for form in forms if form), None)
    return replace(
        hints,
        time_unit=hints.time_unit or unit_named(split_unit(titles[0])[1]),
        date_order=hints.date_order or (order if order in ("dmy", "mdy", "ymd") else None),
    )


def _is_a_zone(name: str) -> bool:
    """Date/Time is none. CET and EST are, but a logger that writes them may not mean them so."""
    try:
        return not _VAGUE_ZONE.fullmatch(name) and Hints(timezone=name).zone is not None
    except InputError:
        return False


def _spread_over_columns(table: Table, parts: dict[str, int]) -> TextColumn | None:
    """Each row's time as one text, if it is written in several columns."""

    def take(part: str) -> TextColumn:
        table.roles[part] = parts[part]
        return table.text(parts[part]).renamed(lambda figures: figures.zfill(2))

    if "date" not in table.roles:
        return None
    text = alone = table.text(table.roles["date"])
    if {"year", "month"} <= parts.keys() and len(text.values[0]) < 3:
        text = take("year").joined("-", take("month")).joined("-", text)
    if table.roles["time"] != table.roles["date"]:
        clock = table.text(table.roles["time"])
        if ":" not in clock.values[0][:3]:
            return None
        # A spreadsheet gives a date the time 00:00:00.
        return text.renamed(lambda day: day.removesuffix(" 00:00:00")).joined(" ", clock)
    if "hour" in parts and ":" not in text.values[0]:
        text = text.joined(" ", take("hour"))
        for part in itertools.takewhile(parts.__contains__, ("minute", "second")):
            text = text.joined(":", take(part))
        text = text.renamed(lambda time: time if ":" in time else f"{time}:00")
    return None if text is alone else text


def _column_of_zones(
    table: Table, column: int | None, spread: TextColumn | None
) -> TextColumn | None:
    """The zone of each row, if a column gives that and the times do not."""
    if column is None:
        return None
    names, clock = table.text(column), (spread or table.text(table.roles["time"])).values[0]
    if any(re.fullmatch(r"-?[\d.]*", name) for name in names.values) or not _BARE_CLOCK.search(
        clock
    ):
        return None
    table.roles["zone"] = column
    return names


def _plain_times(strings: Any, hints: Hints) -> Times | None:
    """The quick way; None unless all are ISO times of one kind, or Unix times in one unit.

    A number that starts like a year may be a date.
    """
    first = strings[0].as_py()
    with suppress(pa.ArrowInvalid, TimeError):
        if "-" in first:
            local = bool(parse_times([first], hints).is_local[0])
            moments = strings.cast(pa.timestamp("us", None if local else "UTC"))
            times = (np.array(moments.cast(pa.int64())) + 500) // 1000
            if times.min() >= EARLIEST and times.max() <= LATEST:
                return Times(times, np.full(len(times), local))
        elif (
            not first.strip().startswith(("19", "20"))
            and pc.all(pc.ascii_is_decimal(pc.replace_substring(strings, ".", ""))).as_py()
        ):
            return _unix_times(strings, hints)
    return None


def _unix_times(strings: Any, hints: Hints) -> Times | None:
    counts = np.array(strings.cast(pa.float64()))
    ends = [int(counts.argmin()), int(counts.argmax())]
    expected = parse_times([strings[row].as_py() for row in ends], hints)
    for size in MS_PER_UNIT.values():
        if (np.rint(counts[ends] * float(size)) == expected.milliseconds).all():
            times = np.rint(counts * float(size)).astype(np.int64)
            return Times(times, np.zeros(len(times), bool))
    return None


def _explain_small_times(table: Table, first: int) -> None:
    column = table.roles["time"]
    text = table.text(column).values[0]
    if table.roles.get("date", column) != column:
        remedy = "Write it as 14:30, or put the date and the time in one column."
        raise table.cell_error(column, text, "is not a time of day", remedy, 0)
    if table.hints.start is None:
        taken = f'the time "{text}" was taken as {format_time(first)}'
        table.warn(0, f"{taken}. --start and --time-unit say what it counts")


def _zone(table: Table, hints: Hints) -> tzinfo | None:
    table.assumed_utc = hints.zone is None
    table.uses[table.roles["time"]] = f"time, in {hints.timezone or 'UTC, as no zone is given'}"
    if hints.zone is not None:
        return hints.zone
    remedy = "Import it with --timezone, such as Europe/Berlin or +01:00"
    for title in _time_titles(table):
        last = split_unit(title)[1] or title.replace(",", " ").rpartition(" ")[2] * (" " in title)
        unsigned = re.search(r"(?i)(?:utc|gmt)\W*\d", title)
        if _VAGUE_ZONE.fullmatch(last) or "local" in name_key(title) or unsigned:
            raise table.error(
                None, f'"{title}" does not say exactly which zone it means', f"{remedy}."
            )
    if zone := table.header.preamble.zone:
        cause = f'the lines above name the zone "{zone}", which is not exact'
        table.warn(None, f"{cause}, so times were taken as UTC. {remedy}")
    return None


def _in_utc(
    table: Table, times: Times, zone: tzinfo | None, series: NDArray[np.int64] | None
) -> NDArray[np.int64]:
    clock, column = times.milliseconds, table.roles["time"]
    if zone is None:
        return clock
    first, second = (np.where(times.is_local, each, clock) for each in zones.moments(clock, zone))
    table.refuse(
        first == zones.NEVER,
        column,
        f"was skipped when the clocks of {zone} went forward",
        "If the logger kept winter time all year, give --timezone as an offset such as +01:00.",
    )
    if not (twice := first != second).any():
        return first
    if twice[-1] and table.can_grow:
        raise DoubtError("the repeated hour goes on in the next part")
    which = zones.passes(clock, twice, np.zeros(len(clock), np.int64) if series is None else series)
    if table.hints.repeated_hour is None:
        table.refuse(
            twice & (which == 0),
            column,
            f"came twice when the clocks of {zone} went back, and the rows do not show which",
            "Import it with --repeated-hour first or --repeated-hour second.",
        )
    later = (which == 2) | ((which == 0) & (table.hints.repeated_hour == "second"))
    return np.where(later, second, first)
