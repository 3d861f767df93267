"""Which columns hold the time: by their titles, and where those do not tell, by their cells."""

import re
from collections.abc import Callable, Sequence

from motepilot.formats.table.header import Roles
from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.time.dates import is_clock, is_date

PARTS = {
    "year": "year",
    "month": "month",
    "hour": "hour hh",
    "minute": "minute",
    "second": "second",
}
_DATE_NAMES = "date datum fecha messdatum messdatumbeginn yyyymmdd yyyymmddhh"
_WEAK_NAMES = "epoch unix day t"
TIME_NAMES = {
    "time": "time timestamp datetime timeutc timestamputc datetimeutc utc unixtime unixtimestamp "
    "timems timestampms localtime timelocal datetimelocal createdat recordedat measuredat "
    "lastchanged "
    f"timeofday zeit uhrzeit zeitstempel heure hora ts {_DATE_NAMES} {_WEAK_NAMES}",
    "date": f"{_DATE_NAMES} day",
    "zone": "timezone tz tzcd utcoffset",
    **PARTS,
}

_ABOUT_TIME = re.compile(r"time|date|zeit|changed|updated", re.IGNORECASE)
_LARGE = re.compile(r"\d{5,19}(?:[.,]\d+)?")
_UNIX = re.compile(r"\d{9,19}(?:[.,]\d+)?")


def time_roles(titles: Sequence[str], rows: Sequence[Sequence[str]], roles: Roles) -> Roles:
    """`roles`, with the time where the rows have it. "T" is as often a temperature."""
    if any(is_date(title) for title in titles[:3]):
        return roles  # a row, and no header

    def cells(column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in rows]

    def columns_of(kind: Callable[[str], object]) -> list[int]:
        free = (n for n in range(min(len(titles), 30)) if n != roles.get("site"))
        first = [n for n in free if any(map(kind, cells(n)[:3]))]
        found = [n for n in first if sum(map(bool, map(kind, cells(n)))) > 0.6 * len(rows)]
        return sorted(found, key=lambda n: not _ABOUT_TIME.search(titles[n]))

    named = roles.get("time")
    if named is None or name_key(titles[named]) in _WEAK_NAMES.split():
        stamps = [n for n in columns_of(_LARGE.fullmatch) if _ABOUT_TIME.search(titles[n])]
        found = columns_of(is_date) + (stamps if named is None else [])
        if found and named not in found:
            roles["time"] = found[0]
            roles.pop("date", None)
        elif not found and named is not None and _is_temperature(titles[named], cells(named)):
            del roles["time"]
    if "time" not in roles:
        return roles
    column = roles["time"]
    times = [cell for cell in cells(column) if cell]
    if times and is_clock(times[0]):
        if "date" not in roles and (dates := columns_of(is_date)):
            roles["date"] = dates[0]
    elif times and ":" not in times[0] and roles.get("date", column) == column:
        if clocks := columns_of(is_clock):
            roles["date"], roles["time"] = column, clocks[0]
        elif name_key(titles[column]) == "yyyymmdd" and "H" in titles:
            roles["hour"] = titles.index("H")
    return roles


def _is_temperature(title: str, cells: Sequence[str]) -> bool:
    named = title == "T" or parse_title(title).quantity == "temperature"
    return named and not any(map(_UNIX.fullmatch, cells)) and cells[0] not in ("0", "0.0")
