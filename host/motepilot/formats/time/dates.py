"""Dates and times in words and figures, as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo

WRITE_ISO = "Write times as 2024-03-01T14:30:00, with Z or an offset such as +01:00 if you like."

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = (
    r"(?:(?:,? +| at |[t_])(?P<hour>\d\d?)[:.](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{1,5})? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?)?"
)
_WEEKDAY, _YEAR = r"(?:[a-z]+,? )?", r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<figures>\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)(?:\d{4}|\d\d))",
        _WEEKDAY + r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>[a-z]{3,})[- ,/.]*" + _YEAR,
        _WEEKDAY + r"(?P<month>[a-z]{3,})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_YEAR_LAST = re.compile(r"^((?:[a-z]{3} )?[a-z]{3} \d\d?) (\d\d:.*) (\d{4})$")  # as `date` prints
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]|$)|\d{8}T")
_ORDERS = ("dmy", "mdy", "ymd")


class TimeError(ValueError):
    """A text cannot be read as a time. If it is `in_doubt`, more texts may settle the matter."""

    def __init__(
        self, text: str, fault: str, remedy: str = WRITE_ISO, *, in_doubt: bool = False
    ) -> None:
        super().__init__(f'"{text}" {fault}.\n{remedy}')
        self.text, self.fault, self.remedy, self.in_doubt = text, fault, remedy, in_doubt


def parse_dates(
    texts: Sequence[str], order: str | None, zone: tzinfo | None
) -> tuple[list[datetime], str | None]:
    """The texts of one column, and the order of day, month and year if it is now known.

    `zone` gives meaning to names such as CET. A time with no name and no offset stays naive.
    """
    moments = {text: _from_iso(text) for text in texts}
    matches = {text: _match(text) for text, moment in moments.items() if moment is None}
    days, order = _days_in_figures(matches, order)
    return [moments[t] or _from_match(t, matches[t], days, zone) for t in texts], order


def _from_iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if _ISO_START.match(text) else None
    except ValueError:
        return None


def _match(text: str) -> dict[str, str]:
    tidy = _YEAR_LAST.sub(r"\1 \3 \2", " ".join(text.lower().split()))
    for pattern in _DATES:
        if found := pattern.fullmatch(tidy):
            return found.groupdict("")
    raise TimeError(text, "is not a date, or a date and a time, in a known form")


def _days_in_figures(
    matches: dict[str, dict[str, str]], stated: str | None
) -> tuple[dict[str, date], str | None]:
    """Dates such as 01/02/2024, read in the one order that makes all of them real."""
    examples: dict[str, str] = {}
    for text, parts in matches.items():
        if "figures" in parts:
            examples.setdefault(parts["figures"], text)
    orders = [stated] if stated else list(_ORDERS)
    meanings = {figures: _meanings(figures, stated) for figures in examples}
    for figures, days in meanings.items():
        if not (possible := [order for order in orders if order in days]):
            fault = f"is not a real date in the order {' or '.join(orders)}"
            raise TimeError(examples[figures], fault, "Write all dates in one order.")
        orders = possible
    for figures, days in meanings.items():
        if len({days[order] for order in orders}) > 1:
            rival = "year" if "ymd" in orders else "month"
            raise TimeError(
                examples[figures],
                f"is ambiguous: the day or the {rival} may come first",
                f"Import it with --date-order {' or '.join(orders)}, or write dates as 2024-03-01.",
                in_doubt=True,
            )
    settled = orders[0] if len(orders) == 1 else None
    return {figures: days[orders[0]] for figures, days in meanings.items()}, settled


def _meanings(figures: str, stated: str | None) -> dict[str, date]:
    meanings = {}
    for order in _ORDERS:
        parts = dict(zip(order, re.findall(r"\d+", figures), strict=True))
        # Wherever dates are written with points, the day comes first.
        if len(parts["y"]) > 1 and (stated or "." not in figures or order == "dmy"):
            with suppress(ValueError):
                meanings[order] = date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    return meanings


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else 1969 + (int(text) - 69) % 100  # as POSIX has it


def _from_match(
    text: str, parts: dict[str, str], days: dict[str, date], zone: tzinfo | None
) -> datetime:
    hour = int(parts["hour"] or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    clock = f"{hour:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}"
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
    return date(_year(parts["year"]), month or int(parts["month"]), int(parts["day"]))


def _in_zone(text: str, moment: datetime, name: str, zone: tzinfo | None) -> datetime:
    if name in ("z", "utc", "gmt"):
        return moment.replace(tzinfo=UTC)
    for fold in (0, 1):
        if (zoned := moment.replace(tzinfo=zone, fold=fold)).tzname() == name.upper():
            return zoned
    fault = f"names no time of {zone}" if zone else "names its zone by letters, which zones share"
    raise TimeError(text, fault, "Import it with --timezone, such as Europe/Berlin.")
