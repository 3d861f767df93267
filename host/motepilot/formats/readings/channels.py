"""The names of channels: the one that a title gives, and the one that a user means."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.table.titles import Title, name_key, parse_title, split_unit
from motepilot.formats.table.units import CELSIUS, FAHRENHEIT, KELVIN, Unit, without_factor
from motepilot.formats.table.writing import from_spreadsheet

# The motes' own channels, by a title's name and unit run together.
USUAL = {
    "temperature": re.compile(r"(?:temperature|temp|temperatur)(?:c|ºc|degc|celsius)?|tttu|tt10"),
    "humidity": re.compile(
        r"(?:humidity|humid|hum|rh|rel(?:ative)?humidity)(?:rh|pct|percent)?|rftu|rf10"
    ),
    "light": re.compile(r"(?:light|illuminance)(?:lux|lx)?|lux"),
    "total_light": re.compile(r"totallight(?:lux|lx)?"),
    "voltage": re.compile(r"(?:voltage|volts?|batteryvoltage|vbatt?)(?:v|volts?)?"),
}
# With these units, vaguer names mean them too.
_WITH_UNIT = {
    CELSIUS: ("temperature", "(?:|value|t|tt|tmp|temp|temp[eé]ratur[ea]?)(?:celsius|fahrenheit)?"),
    "%RH": ("humidity", "|value|h|rh|hum|humid|(?:rel|relative)?humidity"),
    "%": ("humidity", "u|rh|hum|humid|(?:rel|relative)?humidity"),
    "lx": ("light", "|value|light|intensity|illuminance"),
}
_NUMBERED = re.compile(r"^(?:ch(?:annel)?\W*\d+\W+|\d+\. )", re.IGNORECASE)
_DIFFERENCE = re.compile(r"delta|δ|diff|std|dev|range|rise|(?<![a-z])(?:sd|dt)(?![a-z])")
_OF_THE_AIR = re.compile(r"(?:air|luft|ambient)\W?_?t")

_Column = NDArray[np.float64]


def channel_name(title: str) -> str:
    """The channel that a column or an option means: "Temp (°F)" is temperature, once converted."""
    parsed = parse_title(_bare(title))
    return _usual_name(parsed) or _converted_name(parsed)


def written_name(title: str) -> str:
    """The channel of a column whose values stay as they are, as all did in the first release."""
    text = _bare(title).lower()
    key = name_key(text) + name_key(split_unit(text)[1])
    return next((name for name, usual in USUAL.items() if usual.fullmatch(key)), text)


def conversion(title: str) -> Unit | None:
    """The unit from which the values of a column must be converted, for `channel_name` to hold."""
    parsed = parse_title(_bare(title))
    if parsed.unit == FAHRENHEIT:  # a difference has no zero to move
        return None if _DIFFERENCE.search(parsed.name.lower()) else FAHRENHEIT
    if parsed.unit == KELVIN:  # light has a temperature in kelvin, too
        return KELVIN if _usual_name(parsed) else None
    return parsed.unit if without_factor(parsed.written_unit) != parsed.written_unit else None


def channels_of(titles: Sequence[str], stored: Collection[str]) -> list[tuple[str, Unit | None]]:
    """For the columns of one site: each one's channel, and the unit to convert it from.

    A channel that is `stored` under the name that the first release gave it goes on as it is.
    """
    names = [channel_name(title) for title in titles]
    units = [conversion(title) for title in titles]
    as_they_are = {name for name, unit in zip(names, units, strict=True) if unit is None}
    lettered = {_bare(title).lower()[:-1] for title in titles if title[-2:].lower() == "_e"}
    counts, found = Counter(names), list[tuple[str, Unit | None]]()
    for title, name, unit in zip(titles, names, units, strict=True):
        written, parsed = written_name(title), parse_title(_bare(title))
        is_twin = unit is not None and name in as_they_are  # the same in °C is beside it
        if written != name and (written in stored or is_twin or written[:-1] in lettered):
            found.append((written if parsed.serial is None else parsed.text.lower(), None))
        elif counts[name] > 1 and parsed.serial is not None:
            earlier = names[: len(found)].count(name)
            found.append((f"{name} {earlier + 1}" if earlier else name, unit))
        elif sum(n == name and u == unit for n, u in zip(names, units, strict=True)) > 1:
            found.append((_converted_name(parsed), unit))  # such as temp beside temperature
        else:
            found.append((name, unit))
    return found


def find_channel(wanted: str, channels: Collection[str]) -> str | None:
    """Which of `channels` a user means, by any name that it has had, or without its unit."""
    meant = channel_name(wanted)
    for name in (wanted, written_name(wanted), meant):
        if name in channels:
            return name
    tests: list[Callable[[str], object]] = [
        lambda name: channel_name(name) == meant,
        lambda name: parse_title(name).name == meant,
        lambda name: (
            meant == parse_title(name).quantity == "temperature" and _OF_THE_AIR.match(name)
        ),
    ]
    matches = ([name for name in channels if test(name)] for test in tests)
    return next((found[0] for found in matches if len(found) == 1), None)


def as_asked(values: _Column, channel: str, wanted: str) -> _Column:
    """A channel's values in the unit of the name by which `find_channel` found it."""
    names_a_unit = parse_title(wanted).unit or channel_name(wanted) in USUAL
    if written_name(wanted) == channel or not names_a_unit:
        return values
    stored, asked = conversion(channel), conversion(wanted)
    values = values if stored is None else stored.to_standard(values)
    return values if asked is None else asked.from_standard(values)


def _bare(title: str) -> str:
    return " ".join(from_spreadsheet(title).split())


def _usual_name(title: Title) -> str | None:
    if title.unit and title.unit.standard in _WITH_UNIT:
        name, keys = _WITH_UNIT[title.unit.standard]
        convertible = title.unit.standard != "lx" or title.unit.is_standard
        if convertible and re.fullmatch(keys, name_key(_NUMBERED.sub("", title.name))):
            return name
    return written if (written := written_name(title.text)) in USUAL else None


def _converted_name(title: Title) -> str:
    """The title in lower case, with the unit that its values will have in place of their own."""
    if (unit := conversion(title.text)) is None:
        return title.text.lower()
    old = title.written_unit.lower()
    new = re.sub("f$", "c", old.replace("℉", "℃")) if unit == FAHRENHEIT else unit.standard
    before, after = title.text[: title.unit_at], title.text[title.unit_at + len(old) :]
    return (before + new + after).lower().replace("fahrenheit", "celsius")
