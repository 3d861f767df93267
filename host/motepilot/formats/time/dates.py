"""Dates and times in words and figures, as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo

from motepilot.formats.time.errors import TimeError
from motepilot.formats.time.order import DateOrder, days_in_figures, full_year, hour_of

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = (
    r"(?:(?:,? +| at |[t_])(?P<hour>\d\d?)[:.](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>[a-z]{1,5})? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?)?"
)
_WEEKDAY, _YEAR = r"(?:[a-z]+,? )?", r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=[ _])",
        r"(?P<figures>\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)(?:\d{4}|\d\d))",
        _WEEKDAY + r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{3,})[- ,/.]*" + _YEAR,
        _WEEKDAY + r"(?P<month>[a-z]{3,})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_YEAR_LAST = re.compile(r"^((?:[a-z]{3} )?[a-z]{3} \d\d?) (\d\d:.*) (\d{4})$")  # as `date` prints
_CLOCK_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: [ap]m)?),? (\d+[-/. ]\w+[-/. ]+\d+)$")
_RUN_TOGETHER = re.compile(r"^(\d{8})(\d\d:\d\d)$")
_CLOCK_ALONE = re.compile(
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[A-Za-z. ]{1,6})?(?: ?[+-][\d:]+)?"
)
_HALVES = {"vorm.": "am", "nachm.": "pm", "dop.": "am", "odp.": "pm"}
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]|$)|\d{8}T")


def is_date(text: str) -> bool:
    """Whether a text has the form of a date, with a time or without."""
    if not 6 <= len(text) <= 60 or not any(map(str.isdigit, text)):
        return False
    return _from_iso(text) is not None or _parts_of(text) is not None


def is_clock(text: str) -> bool:
    return bool(_CLOCK_ALONE.fullmatch(text))


def parse_dates(
    texts: Sequence[str], order: str | None, zone: tzinfo | None
) -> tuple[list[datetime], DateOrder]:
    """The texts of one column, and what is now known of the order of day, month and year.

    `zone` gives meaning to names such as CET. A time with no name and no offset stays naive.
    """
    moments = {text: _from_iso(text) for text in texts}
    matches = {text: _match(text) for text, moment in moments.items() if moment is None}
    days, found = days_in_figures(matches, order)
    return [moments[t] or _from_match(t, matches[t], days, zone) for t in texts], found


def _from_iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if _ISO_START.match(text) else None
    except ValueError:
        return None


def _parts_of(text: str) -> dict[str, str] | None:
    tidy = " ".join(_HALVES.get(word, word) for word in text.lower().split())
    tidy = _CLOCK_FIRST.sub(r"\2 \1", _YEAR_LAST.sub(r"\1 \3 \2", tidy))
    tidy = _RUN_TOGETHER.sub(r"\1 \2", tidy)
    found = next(filter(None, (pattern.fullmatch(tidy) for pattern in _DATES)), None)
    return None if found is None else found.groupdict("")


def _match(text: str) -> dict[str, str]:
    if (parts := _parts_of(text)) is None:
        raise TimeError(text, "is not a date, or a date and a time, in a known form")
    return parts


def _from_match(
    text: str, parts: dict[str, str], days: dict[str, date], zone: tzinfo | None
) -> datetime:
    clock = f"{hour_of(parts):02}:{parts['minute'] or '00'}:{parts['second'] or '00'}"
    offset = re.sub(r"^(.)(\d)(?=:|$)", r"\g<1>0\2", parts["offset"])
    try:
        day = days[parts["figures"]] if "figures" in parts else _named_day(parts)
        if clock == "24:00:00":
            day, clock = day + timedelta(days=1), "00:00:00"
        moment = datetime.fromisoformat(f"{day}T{clock}{offset}")
    except (ValueError, OverflowError) as error:
        raise TimeError(text, "is not a real date and time") from error
    return moment if offset or not parts["zone"] else _in_zone(text, moment, parts["zone"], zone)


def _named_day(parts: dict[str, str]) -> date:
    names = enumerate(_MONTHS.split(), start=1)
    month = next((number for number, name in names if name.startswith(parts["month"])), None)
    return date(full_year(parts["year"]), month or int(parts["month"]), int(parts["day"]))


def _in_zone(text: str, moment: datetime, name: str, zone: tzinfo | None) -> datetime:
    if name in ("z", "utc", "gmt"):
        return moment.replace(tzinfo=UTC)
    for fold in (0, 1):
        if (zoned := moment.replace(tzinfo=zone, fold=fold)).tzname() == name.upper():
            return zoned
    fault = f"names no time of {zone}" if zone else "names its zone by letters, which zones share"
    raise TimeError(text, fault, "Import it with --timezone, such as Europe/Berlin.")
