"""What a file says about its table: in the lines above the header, and in rows just under it."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.table.units import CELSIUS, FAHRENHEIT, known_unit

_FACT = re.compile(r"""[#"\s]*([^:=,;\t"]+?)"?\s*[:=,;\t][\s,;:"]*(.*?)[\s,;"]*""")
_SERIAL = re.compile(
    r".*(?:serial(?:number|no|nr)?|registrationnumber|seriennummer)|sn|(?:logger|device|sensor)"
    r"(?:id|sn)|mac(?:address)?"
)
_NAME = re.compile(r"plottitle|(?:logger|device|station|site|sensor)name|station|site|location")
_UNIT = re.compile(r"(?:temp|temperature)?(?:units?|scale)")
_NO_VALUE = re.compile(r"(?:missing|nodata|fill)(?:data)?(?:values?|code)?")
_QUANTITY_ROWS = ("property", "parameter", "variable", "quantity", "measurement")
_EXACT_ZONE = re.compile(r"\b(?:UTC|GMT) ?[+-]\d[\d:]*")
_ZONE_OF_A_TIME = re.compile(r"\d:\d\d(?: [AP]M)? (?!AM|PM)([A-Z]{2,4}T|UTC)\b")
_LEGEND_UNIT = re.compile(r"\(in ((?:[^()]|\(%\))+)\)|[(\[]([^()\[\]]+)[)\]]|\bin (0\.0*1 [\w/]+)")
_TRACE = re.compile(r"\((-\d+) for <")
# These files start with their format's name, then the station, the logger's model and its serial.
_CAMPBELL = ("TOA5", "TOACI1")


@dataclass(frozen=True)
class Preamble:
    ids: tuple[str, ...] = ()
    """What the logger is called: its serial number and its name, the surer first."""
    zone: str | None = None
    """As it was written, which may be by letters that several zones share."""
    missing: tuple[str, ...] = ()
    legend: Mapping[str, str] = field(default_factory=dict)
    """The text after each name, as in "T = Temperature (in 0.1 degrees Celsius)"."""
    unit: str | None = None

    def unit_of(self, title: str) -> str | None:
        """The unit that the legend gives a column; of several languages, the last."""
        text = self.legend.get(title, "")
        units = [*(next(filter(None, each.groups())) for each in _LEGEND_UNIT.finditer(text)), text]
        if unit := next(filter(known_unit, reversed(units)), None):
            return unit
        # "Unit: °F" holds for every temperature that names none.
        parsed, unit = parse_title(title), known_unit(self.unit or "")
        is_open = parsed.unit is None and (parsed.quantity == "temperature" or title == "Value")
        return self.unit if is_open and unit and unit.standard == CELSIUS else None

    def trace_of(self, title: str) -> float | None:
        """The code for an amount that is too small to measure, as in "(-1 for <0.05 mm)"."""
        return float(found[1]) if (found := _TRACE.search(self.legend.get(title, ""))) else None


def read_preamble(lines: Sequence[str]) -> Preamble:
    """The facts in lines such as "Serial number: 1234" or "Time zone,UTC+1"."""
    text = "\n".join(lines)
    unfolded = re.sub(r"(?<=/)\n +", " ", text).split("\n")  # a translation on the next line
    facts = {found[1]: found[2] for line in unfolded if (found := _FACT.fullmatch(line[:2000]))}
    keyed = {name_key(key): value for key, value in facts.items() if value}
    ids = [*_station(lines)]
    for kind in (_SERIAL, _NAME):
        values = (value for key, value in keyed.items() if kind.fullmatch(key))
        ids += [re.split(r'[,;\t"]', value)[0].strip() for value in values]
    zones = [keyed.get("timezone"), *_EXACT_ZONE.findall(text), *_ZONE_OF_A_TIME.findall(text)]
    missing = tuple(value for key, value in keyed.items() if _NO_VALUE.fullmatch(key))
    unit = next((value for key, value in keyed.items() if _UNIT.fullmatch(key)), None)
    zone = next(filter(None, zones), None)
    return Preamble(tuple(filter(_is_an_id, ids)), zone, missing, facts, unit)


def is_serial_title(title: str) -> bool:
    return bool(_SERIAL.fullmatch(name_key(title)))


def completed_titles(
    titles: Sequence[str], rows: Sequence[Sequence[str]], preamble: Preamble, start: int
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The titles with what `rows` under them and the legend add, and any names of the logger.

    A row may give units, or be labelled in its first cell. The columns before `start` hold labels.
    """
    titles, names = list(titles), list[str]()
    units = [preamble.unit_of(title) for title in titles]
    serials = [""] * len(titles)
    for row in rows:
        cells = [*row, *[""] * len(titles)][: len(titles)]
        label = name_key(cells[0]) if start else ""
        if label and _SERIAL.fullmatch(label):
            serials[start:] = cells[start:]
        elif label in _QUANTITY_ROWS:
            titles[start:] = [
                new or old for new, old in zip(cells[start:], titles[start:], strict=True)
            ]
        elif label == "description" or _NAME.fullmatch(label):
            names += cells[start:] if len(set(cells[start:])) == 1 else ()
        elif label in ("unit", "units") or has_units(cells):
            units[start:] = [cell.strip("()[]") or None for cell in cells[start:]]
    for column, (unit, serial) in enumerate(zip(units, serials, strict=True)):
        if unit and titles[column]:
            titles[column] = parse_title(titles[column]).in_unit(unit)
        if _is_an_id(serial):
            titles[column] += f" (S/N: {serial})"
    return tuple(titles), tuple(filter(_is_an_id, names[:1]))


def has_units(cells: Sequence[str]) -> bool:
    return any(known_unit(cell.strip("()[]")) or cell.startswith("degrees_") for cell in cells)


def with_replaced_units(titles: Sequence[str], replaced: Sequence[str]) -> list[str]:
    """A column in Fahrenheit stays so when --columns gives it another name and no unit."""
    old = [parse_title(title).unit for title in replaced] + [None] * len(titles)
    return [
        f"{title} (°F)" if unit == FAHRENHEIT and title == parse_title(title).name != "-" else title
        for title, unit in zip(titles, old, strict=False)
    ]


def _station(lines: Sequence[str]) -> list[str]:
    for line in lines:
        start = re.match(r'"?(\w+)"?([,;\t])', line)
        if start and start[1] in _CAMPBELL:
            cells = next(csv.reader([line[:2000]], delimiter=start[2], skipinitialspace=True))
            _, station, model, serial = [*(cell.strip() for cell in cells), "", "", ""][:4]
            # A station that was never named goes by the model, like every other.
            return [serial] if station.startswith(model or "\0") else [station, serial]
    return []


def _is_an_id(text: str) -> bool:
    return bool(text.strip("0- ")) and len(text) <= 80
