"""Times in and out, as milliseconds since 1970. A time with no zone is in UTC."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from motepilot.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_WRITE_ISO = "Write times as 2024-03-01T14:30:00, with Z or an offset such as +01:00 if you like."

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = (
    r"(?:(?:,? +|[t_])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<utc>z|utc|gmt)? ?(?P<offset>[+-]\d\d(?::?\d\d)?)?)?"
)
_DATES = [
    re.compile(date + _CLOCK, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<next>\d\d?)[-/](?P<year>\d{4})",
        r"(?:[a-z]+,? )?(?P<day>\d\d?)[- ](?P<month>[a-z]{3,})[- ,]+(?P<year>\d{4})",
        r"(?:[a-z]+,? )?(?P<month>[a-z]{3,})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]|$)|\d{8}T")
# An exponent passes only with all the digits: a spreadsheet's 1.0781E+09 has lost the hours.
_COUNT = re.compile(r"\d{1,19}(?:[.,]\d+)?|\d\.\d{9,}[eE]\+?[01]?\d", re.ASCII)
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_MS_PER_UNIT = {"s": Decimal(1000), "ms": Decimal(1), "us": Decimal("1e-3"), "ns": Decimal("1e-6")}
_UNIT_BELOW = {"s": 10**11, "ms": 10**14, "us": 10**17, "ns": 10**20}
_SPREADSHEET_DAYS = range(32874, 54789)  # 1990 to 2050
_LATEST = 253402300799999  # the end of the year 9999


class TimeError(ValueError):
    """One of the texts given to `parse_times` cannot be read."""

    def __init__(self, text: str, fault: str, remedy: str = _WRITE_ISO) -> None:
        super().__init__(f'"{text}" {fault}.\n{remedy}')
        self.text, self.fault, self.remedy = text, fault, remedy


def parse_time(text: str, option: str = "time") -> int:
    """One time, such as the value of `option` on the command line."""
    try:
        if re.fullmatch(r"\s*(19|20)\d\d\s*", text):
            raise TimeError(text, "may be a year or a Unix time")
        return parse_times([text.strip()])[0]
    except TimeError as error:
        raise InputError(f"{option}: {error}") from error


def parse_times(texts: Sequence[str], unit: str = "") -> list[int]:
    """The times of one column, where one date can settle the order of day and month for all.

    `unit` is that of Unix times, if the header states it; otherwise their size tells.
    """
    if _COUNT.fullmatch(texts[0]):
        return _from_digits(texts, unit)
    moments = {text: _from_iso(text) for text in texts}
    matches = {text: _match(text) for text, moment in moments.items() if moment is None}
    day_first = _is_day_first(matches)
    times, unzoned, shifted = [], None, None
    for text in texts:
        moment = moments[text] or _from_match(text, matches[text], day_first)
        if moment.tzinfo is None:
            unzoned, moment = unzoned or text, moment.replace(tzinfo=UTC)
        elif moment.utcoffset():
            shifted = text
        times.append(_milliseconds(moment))
        if not -_LATEST // 5 < times[-1] <= _LATEST:
            raise TimeError(text, "is out of range")
    if unzoned and shifted:
        raise TimeError(unzoned, f'has no zone, unlike "{shifted}"', "Give every time its zone.")
    return times


@lru_cache(maxsize=2**12)
def format_time(milliseconds: int) -> str:
    """ISO 8601 in UTC, with a fraction only where the second is not whole."""
    moment = (_EPOCH + milliseconds * _MILLISECOND).replace(tzinfo=None)
    return moment.isoformat(timespec="milliseconds" if milliseconds % 1000 else "seconds") + "Z"


def _milliseconds(moment: datetime) -> int:
    return (moment - _EPOCH + _MILLISECOND / 2) // _MILLISECOND


def _from_iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if _ISO_START.match(text) else None
    except ValueError:
        return None


def _match(text: str) -> dict[str, str]:
    tidy = " ".join(text.lower().split())
    for pattern in _DATES:
        if found := pattern.fullmatch(tidy):
            return found.groupdict("")
    raise TimeError(text, "is not a date, or a date and a time, in a known form")


def _is_day_first(matches: dict[str, dict[str, str]]) -> bool:
    pairs = {t: (int(m["first"]), int(m["next"])) for t, m in matches.items() if "first" in m}
    for first, following in pairs.values():
        if max(first, following) > 12:
            return first > following
    for text, (first, following) in pairs.items():
        if first != following:
            raise TimeError(text, "is ambiguous: the day or the month may come first")
    return True


def _from_match(text: str, parts: dict[str, str], day_first: bool) -> datetime:
    if "first" in parts:
        day, month = (parts["first"], parts["next"])[:: 1 if day_first else -1]
    else:
        day, month = parts["day"], parts["month"]
    for number, name in enumerate(_MONTHS.split(), start=1):
        if name.startswith(month):
            month = str(number)
    hour = int(parts["hour"] or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    clock = f"{hour:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}"
    zone = parts["offset"] or ("Z" if parts["utc"] else "")
    try:
        return datetime.fromisoformat(f"{parts['year']}-{month:0>2}-{day:0>2}T{clock}{zone}")
    except ValueError as error:
        raise TimeError(text, "is not a real date and time") from error


def _from_digits(texts: Sequence[str], unit: str) -> list[int]:
    for text in texts:
        if not _COUNT.fullmatch(text):
            raise TimeError(text, f'is not a number like "{texts[0]}"')
    counts = [Decimal(text.replace(",", ".")) for text in texts]
    if unit not in _MS_PER_UNIT:
        if dates := _compact_dates(texts, _COMPACT.get(len(texts[0]))):
            return dates
        remedy = f'{_WRITE_ISO} If these are seconds, call the column "time (s)".'
        if len(texts[0]) == 10 and _compact_dates(texts, "%Y%m%d%H"):
            raise TimeError(texts[0], "may be a date and an hour, or a Unix time", remedy)
        if all(int(count) in _SPREADSHEET_DAYS for count in counts):
            raise TimeError(texts[0], "may be a spreadsheet's count of days", remedy)
        unit = _unit_of(counts[0])
        for text, count in zip(texts, counts, strict=True):
            if _unit_of(count) != unit:
                raise TimeError(text, f'is not in the unit of "{texts[0]}"', "Use one unit.")
    times = [round(count * _MS_PER_UNIT[unit]) for count in counts]
    if max(times) > _LATEST:
        raise TimeError(texts[times.index(max(times))], "is out of range")
    return times


def _unit_of(count: Decimal) -> str:
    return next(unit for unit, limit in _UNIT_BELOW.items() if count < limit)


def _compact_dates(texts: Sequence[str], form: str | None) -> list[int] | None:
    """Times written as 20240301 or 202403011430, if all of them are."""
    if form and all(len(t) == len(texts[0]) and t.startswith(("19", "20")) for t in texts):
        with suppress(ValueError):
            return [_milliseconds(datetime.strptime(t, form).replace(tzinfo=UTC)) for t in texts]
    return None
