"""What a user may say about a file that the file does not say itself."""

import codecs
import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from decimal import Decimal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from motepilot.errors import InputError

_UNITS = {
    "ns": ("1e-6", "nanosecond"),
    "us": ("1e-3", "\u00b5s \u03bcs microsecond"),
    "ms": ("1", "msec millisecond"),
    "s": ("1000", "sec second"),
    "min": ("60000", "m minute"),
    "h": ("3600000", "hr hour"),
    "d": ("86400000", "day"),
}
MS_PER_UNIT = {unit: Decimal(size) for unit, (size, _) in _UNITS.items()}

_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "time_unit": (*_UNITS, "spreadsheet"),
    "repeated_hour": ("first", "second"),
    "temperature_unit": ("C", "F", "K"),
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?")
_DURATION = re.compile(r"(\d{1,9}(?:\.\d+)?) ?([a-z]*)")
_SENTENCE_END, _OPTION = re.compile(r"(?<=\.) (?=[A-Z-])"), re.compile(r"(?<!\S)--[a-z]")
_LONGEST_STEP_MS = 366 * 86_400_000


@dataclass(frozen=True)
class Hints:
    """Each is the `import` option of the same name. None leaves the matter to the file."""

    columns: tuple[str, ...] | None = None
    """Names for all columns, in place of a header. "-" leaves a column out."""
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    """More ways of writing that there is no reading."""
    date_order: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    repeated_hour: str | None = None
    start: int | None = None
    """The time of the first row, or the time from which a column of times counts."""
    step: int | None = None
    """Milliseconds from row to row, in a file with no times."""
    site_column: str | None = None
    """The title of the column that names each row's site."""
    temperature_unit: str | None = None
    """Of temperatures that name no unit."""
    crs: str | None = None
    """What x and y are: an EPSG code, or "metres" for a plane of the user's own."""
    header_zone_first: bool = False
    """Whether a zone in the header beats `timezone`, as it must among files of several kinds."""
    has_options: bool = True
    """False for a command that lacks these options, whose messages must not advise them."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                option = name.replace("_", "-")
                raise InputError(f'--{option} is "{value}".\nGive {" or ".join(choices)}.')
        if self.step is not None and self.start is None:
            raise InputError("--step needs the time of the first row.\nGive it with --start.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.timezone is not None:
            _zone(self.timezone)

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else _zone(self.timezone)

    def advice(self, text: str) -> str:
        """`text`, less the sentences that name an option if the command has none."""
        if self.has_options:
            return text
        kept = [each for each in _SENTENCE_END.split(text) if not _OPTION.search(each)]
        return " ".join(kept) or "Import it into a project, and use what `export` writes."


NO_HINTS = Hints()
NO_OPTIONS = Hints(has_options=False)


def parse_step(text: str) -> int:
    """The milliseconds in 30s, 5min, 1h or 1d. A bare number counts seconds."""
    found = _DURATION.fullmatch(text.strip().lower())
    if found and (unit := unit_named(found[2] or "s")):
        step = round(Decimal(found[1]) * MS_PER_UNIT[unit])
        if 0 < step <= _LONGEST_STEP_MS:
            return step
    raise InputError(f'--step is "{text}".\nGive up to a year, as in 30s, 5min, 1h or 1d.')


def unit_named(text: str) -> str | None:
    """The key of MS_PER_UNIT that a word such as "minutes" means."""
    spellings = {text.lower(), text.lower().removesuffix("s")}
    for unit, (_, names) in _UNITS.items():
        if text.lower() == unit or (text.lower() not in _UNITS and spellings & {*names.split()}):
            return unit
    return None


def _check_encoding(name: str) -> None:
    try:
        "site".encode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, ValueError) as error:
        raise InputError(
            f'--encoding: there is no encoding "{name}".\nGive one such as utf-8, cp1250 or gbk.'
        ) from error


def _zone(name: str) -> tzinfo:
    try:
        if found := _OFFSET.fullmatch(name.lower()):
            offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return timezone(offset if found[1] == "+" else -offset)
        return ZoneInfo("UTC" if name.lower() == "utc" else name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f'--timezone: there is no zone "{name}".\n'
            "Give a name such as Europe/Berlin, or an offset such as +01:00."
        ) from error
