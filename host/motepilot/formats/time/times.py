"""Times in and out, as milliseconds since 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import MS_PER_UNIT, NO_HINTS, Hints
from motepilot.formats.time.dates import parse_dates
from motepilot.formats.time.errors import WRITE_ISO, TimeError
from motepilot.formats.time.order import DateOrder

EARLIEST, LATEST = -50680460159999, 253402300799999  # the years 364 to 9999

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
# An exponent passes only with all the digits: a spreadsheet's 1.0781E+09 has lost the hours.
_COUNT = re.compile(r"\d{1,19}(?:[.,]\d+)?|\d[.,]\d{9,}[eE]\+?[01]?\d", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([\s,.'\u2019])\d{3}(?:\1\d{3}){2,}(?:(?!\1)[.,]\d+)?")
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DATE_AND_HOUR = "%Y%m%d%H"
_UNIT_BELOW = {"s": 10**11, "ms": 10**14, "us": 10**17, "ns": 10**20}
_SPREADSHEET_DAYS = range(32874, 54789)  # 1990 to 2050
_SPREADSHEET_1970 = 25569


@dataclass(frozen=True)
class Times:
    milliseconds: NDArray[np.int64]
    is_local: NDArray[np.bool_]
    """Where no zone was written. These count as if the clock were on UTC."""
    date_order: DateOrder = field(default_factory=DateOrder)


def parse_time(text: str, option: str = "time", hints: Hints = NO_HINTS) -> int:
    """One time, such as the value of `option`. Unless it or `hints` has a zone, it is in UTC."""
    try:
        if re.fullmatch(r"\s*(19|20)\d\d\s*", text):
            raise TimeError(text, "may be a year or a Unix time")
        times = parse_times([text.strip()], hints)
    except TimeError as error:
        raise InputError(f'{option}: "{text}" {error.fault}.\n{WRITE_ISO}') from error
    milliseconds = int(times.milliseconds[0])
    if times.is_local[0] and hints.zone:
        return _milliseconds((_EPOCH + milliseconds * _MILLISECOND).replace(tzinfo=hints.zone))
    return milliseconds


def parse_times(texts: Sequence[str], hints: Hints = NO_HINTS, *, dated: bool = False) -> Times:
    """The times of one column, where one date can settle the order of day and month for all.

    In a column that is `dated` by its title, 2024031314 is a date and an hour.
    """
    order = DateOrder(hints.date_order)
    if _count(texts[0]) is not None:
        times, are_local = _from_counts(texts, hints, dated)
        local = [are_local] * len(times)
    else:
        moments, order = parse_dates(texts, hints.date_order, hints.zone)
        times, local = [*map(_milliseconds, moments)], [m.tzinfo is None for m in moments]
        shifted = next((t for t, m in zip(texts, moments, strict=True) if m.utcoffset()), None)
        if shifted and any(local) and hints.zone is None:
            raise TimeError(
                texts[local.index(True)],
                f'has no zone, unlike "{shifted}"',
                "Give every time its offset, or import it with --timezone.",
            )
    for text, time in zip(texts, times, strict=True):
        if not EARLIEST <= time <= LATEST:
            raise TimeError(text, "is out of range")
    return Times(np.array(times, np.int64), np.array(local), order)


def _milliseconds(moment: datetime) -> int:
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return (moment - _EPOCH + _MILLISECOND / 2) // _MILLISECOND


def _count(text: str) -> Decimal | None:
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return Decimal(text.replace(",", ".")) if _COUNT.fullmatch(text) else None


def _from_counts(texts: Sequence[str], hints: Hints, dated: bool) -> tuple[list[int], bool]:
    """The times, and whether they are local."""
    counts = []
    for text in texts:
        if (count := _count(text)) is None:
            raise TimeError(text, f'is not a number like "{texts[0]}"')
        counts.append(count)
    unit = hints.time_unit
    if unit == "spreadsheet":  # to the second, as the fraction of a day has been cut short
        return [round((count - _SPREADSHEET_1970) * 86_400) * 1000 for count in counts], True
    if unit is None and hints.start is not None:
        raise TimeError(texts[0], "counts from --start", "Say what it counts with --time-unit.")
    digits = len(str(int(counts[0])))
    form = _DATE_AND_HOUR if dated and digits == 10 else _COMPACT.get(digits)
    if unit is None and (dates := _compact_dates(texts, counts, form)):
        return dates, True
    if unit not in (None, *_UNIT_BELOW) and hints.start is None:
        raise TimeError(texts[0], "is a length of time", "Say from when it counts with --start.")
    size = MS_PER_UNIT[unit or _unix_unit(texts, counts)]
    return [(hints.start or 0) + round(count * size) for count in counts], False


def _unix_unit(texts: Sequence[str], counts: Sequence[Decimal]) -> str:
    def unit_of(count: Decimal) -> str:
        return next(unit for unit, limit in _UNIT_BELOW.items() if count < limit)

    if all(_compact_date(count, _DATE_AND_HOUR) for count in counts):
        remedy = f"{WRITE_ISO} If these are seconds, import it with --time-unit s."
        raise TimeError(texts[0], "may be a date and an hour, or a Unix time", remedy)
    if all(int(count) in _SPREADSHEET_DAYS for count in counts):
        remedy = "Import it with --time-unit spreadsheet, or with --time-unit s for seconds."
        raise TimeError(texts[0], "may be a spreadsheet's count of days", remedy, in_doubt=True)
    unit = unit_of(counts[0])
    for text, count in zip(texts, counts, strict=True):
        if unit_of(count) != unit:
            raise TimeError(text, f'is not in the unit of "{texts[0]}"', "Use one unit.")
    return unit


def _compact_dates(
    texts: Sequence[str], counts: Sequence[Decimal], form: str | None
) -> list[int] | None:
    """Times written as 20240301 or 202403011430, if most of them are."""
    if form is None or not str(counts[0]).startswith(("19", "20")):
        return None
    moments = [_compact_date(count, form) for count in counts]
    if 2 * moments.count(None) >= len(moments):
        return None
    if None in moments:
        raise TimeError(texts[moments.index(None)], f'is not a date like "{texts[0]}"')
    return [_milliseconds(moment) for moment in moments if moment]


def _compact_date(count: Decimal, form: str) -> datetime | None:
    digits = str(int(count))
    if count % 1 or len(digits) != len(form) + 2 or not digits.startswith(("19", "20")):
        return None
    try:
        return datetime.fromisoformat(f"{digits[:8]}T{digits[8:] or '00'}Z")
    except ValueError:
        return None
