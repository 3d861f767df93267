"""Which columns of a readings table hold measurements, and their numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.missing import is_missing, missing_codes
from motepilot.formats.table.numbers import is_number, read_numbers, take_units
from motepilot.formats.table.preamble import is_serial_title
from motepilot.formats.table.table import DoubtError, Table, TextColumn
from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.table.units import KELVIN, known_unit

NO_NUMBERS = "left out: it holds no numbers"

_COUNTS = "counts the rows"
_NO_CHANNELS = {*SITE_NAMES.split(), "latitude", "longitude", "lat", "lon"}
_COUNTERS = re.compile(
    r"n|no|num|number|id|ind|item|count|counter|sno|slno|serialno|entry|entryid|line|scan|seq|"
    r"seqno|sequence|(?:sample|reading)(?:id|no|nr|num|number)?"
)
_SURE_COUNTERS = re.compile(r"#|no\.|nr\.?|idx|index|(?:rec|record|row)\W?(?:id|no|nr|num\w*)?\W?")
_WHOLE = re.compile(r"[0-9]{1,18}(?:\.0)?")
_STATUS = re.compile(r"qn(?:[ _]\d+)?|qualitaets_\w+|(?:.+[ _])?qc|quality flag|(?:high|low) alarm")

_Column = NDArray[np.float64]


@dataclass(frozen=True)
class Measured:
    column: int
    title: str
    """With the unit of its cells, if they have one."""
    values: _Column


class ValueColumns:
    """What the first part of a file shows of a column holds for the later parts."""

    def __init__(self, wanted: Collection[str]) -> None:
        """`wanted` are the names, in lower case, that count as values whatever they look like."""
        self._wanted = wanted
        self._holds_numbers: dict[int, bool] = {}
        self._reasons: dict[int, str | None] = {}

    def candidates(self, table: Table, sites: TextColumn | None) -> list[int]:
        """The columns that have no other role, and do not just keep the books."""
        spare = ("channel", "value", "unit", "measurement")
        taken = {column for role, column in table.roles.items() if role not in spare}
        columns = []
        for column, title in enumerate(table.titles):
            if column in taken or (title == "-" and table.hints.columns):
                continue
            if column not in self._reasons:
                self._reasons[column] = self._why_not(table, column, sites)
            if (reason := self._reasons[column]) is None:
                columns.append(column)
            elif any(table.text(column).values):
                table.uses[column] = f"left out: it {reason}"
                table.leave_out(None, f'column {column + 1}, "{title}", which {reason},')
        return columns

    def read(self, table: Table, columns: Sequence[int]) -> list[Measured]:
        """Those of the `candidates` that hold numbers."""
        if not columns:
            raise table.error(None, "there is no column of values", "Add one, such as temperature.")
        notes = [column for column in columns if self._holds_numbers.get(column) is False]
        units: dict[int, TextColumn | None] = {}
        try:
            numbers = _numbers(table, [column for column in columns if column not in notes])
        except DoubtError:
            raise
        except InputError:
            units = {column: take_units(table, column) for column in columns if column not in notes}
            undecided = (column for column in columns if column not in self._holds_numbers)
            notes += [column for column in undecided if _is_notes(table, column)]
            if len(notes) == len(columns):
                raise
            numbers = _numbers(table, [column for column in columns if column not in notes])
        for column in notes:
            self._leave_out_notes(table, column)
        found = []
        for column, values in zip((c for c in columns if c not in notes), numbers, strict=True):
            if not np.isnan(values).all():
                self._holds_numbers[column] = True
            title = table.titles[column]
            if cells := units.get(column):
                title = parse_title(title).in_unit(_one_unit(table, column, values, cells))
            found.append(Measured(column, title, values))
        return found

    def _why_not(self, table: Table, column: int, sites: TextColumn | None) -> str | None:
        title = table.titles[column]
        if title in ("", "index") or title.startswith("Unnamed: "):
            return "names no channel"
        # Before the time, a counter may have any title, even the logger's name.
        if column == 0 and "time" in table.roles and counts_rows(table, column, exactly=True):
            return _COUNTS
        if title.lower() in self._wanted:
            return None
        if sites is not None and (name_key(title) in _NO_CHANNELS or is_serial_title(title)):
            return "names no channel"
        if "time" in table.roles and name_key(title) == name_key(table.titles[table.roles["time"]]):
            return "gives the time again"
        if title == "table" and "result" in table.titles:  # of a query, which numbers its series
            return _COUNTS
        if _STATUS.fullmatch(title.lower()):
            return "holds a status or a setting"
        is_counter = _COUNTERS.fullmatch(name_key(title)) and counts_rows(table, column, sites)
        is_sure = _SURE_COUNTERS.fullmatch(parse_title(title).name.lower())
        return _COUNTS if is_counter or (is_sure and _whole_numbers(table, column)) else None

    def _leave_out_notes(self, table: Table, column: int) -> None:
        if number := next(filter(is_number, table.text(column).values), None):
            remedy = "Name the words that mean no value with --missing."
            raise table.cell_error(column, number, "is a number among words", remedy)
        self._holds_numbers[column] = False
        table.uses[column] = NO_NUMBERS
        title = parse_title(table.titles[column]).text
        table.leave_out(None, f'column "{title}", which holds no numbers,')


def counts_rows(
    table: Table, column: int, sites: TextColumn | None = None, *, exactly: bool = False
) -> bool:
    """Whether a column goes up or down by one from row to row, or among the rows of each site."""
    is_loggers = exactly and any(map(is_serial_title, table.titles))
    if (len(table.lines) < 3 and not is_loggers) or not _whole_numbers(table, column):
        return False
    cells = table.text(column)
    counts = np.array([int(value.partition(".")[0]) for value in cells.values])[cells.codes]
    if exactly:
        return bool(counts[0] <= 1 and (np.diff(counts) == 1).all())
    by_site = counts if sites is None else counts[np.argsort(sites.codes, kind="stable")]
    return any(
        np.sum(steps == one) >= 0.6 * len(steps) or ((steps > 0).all() and len(steps) > 9)
        for steps in (np.diff(counts), np.diff(by_site))
        for one in (1, -1)
    )


def _whole_numbers(table: Table, column: int) -> bool:
    first = table.strings(column)[0].as_py().strip()
    return bool(_WHOLE.fullmatch(first)) and all(map(_WHOLE.fullmatch, table.text(column).values))


def read_series(table: Table, series: TextColumn) -> tuple[_Column, TextColumn | None]:
    """The column of values that several series share, and the unit in each cell if any has one.

    A series with no number at all, such as that of a switch, is left out.
    """
    column = table.roles["value"]
    try:
        return _numbers(table, [column])[0], None
    except DoubtError:
        raise
    except InputError:
        units, cells = take_units(table, column), table.text(column)
        numeric = np.array([*map(is_number, cells.values)])[cells.codes]
        among_numbers = np.isin(series.codes, series.codes[numeric])
        if table.is_whole and not numeric.any():
            raise
    words = {cells.values[code] for code in np.setdiff1d(cells.codes, cells.codes[among_numbers])}
    table.leave_out_rows(~among_numbers, "a row of a series that holds no numbers")
    [values] = _numbers(table, [column], words)
    return values, units and _in_standard_units(table, column, values, units)


def drop_codes(table: Table, values: _Column, title: str, channel: str) -> None:
    """Take out the numbers that stand for no value, or for too little to measure."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    for code in missing_codes(parse_title(title)):
        if least <= code <= most and (coded := values == code).any():
            table.leave_out_rows(coded, f"{code:g}, taken to mean no {channel} reading,")
            values[coded] = np.nan
    if (trace := table.header.preamble.trace_of(parse_title(title).name)) is not None:
        values[values == trace] = 0


def _numbers(table: Table, columns: Sequence[int], words: Collection[str] = ()) -> list[_Column]:
    missing = (*table.hints.missing, *table.header.preamble.missing, *words)
    return read_numbers(table, columns, missing=missing)


def _is_notes(table: Table, column: int) -> bool:
    cells = [
        cell for cell in table.text(column).values if not is_missing(cell, table.hints.missing)
    ]
    return bool(cells) and not any(map(is_number, cells))


def _one_unit(table: Table, column: int, values: _Column, units: TextColumn) -> str:
    """Bring a column's cells into one unit: a dashboard writes 950 W, then 1.2 kW."""
    written = [unit for unit in units.values if unit]
    if len(written) == 1:
        units = TextColumn.constant(written[0], len(values))
    standards = _in_standard_units(table, column, values, units)
    first = standards.values[int(standards.codes[np.argmax(~np.isnan(values))])]
    other = (standards.codes != standards.values.index(first)) & ~np.isnan(values)
    remedy = "Give each cell its unit, and each quantity a column."
    table.refuse(other, column, "is not in the unit of the first", remedy)
    return first


def _in_standard_units(table: Table, column: int, values: _Column, units: TextColumn) -> TextColumn:
    """Convert `values` in place, and return each row's new unit."""
    standards = {}
    for code, text in enumerate(units.values):
        if unit := known_unit(text):
            rows = units.codes == code
            if unit == KELVIN and parse_title(table.titles[column]).quantity != "temperature":
                fault = "has a K, which may be kelvin or thousands"
                table.refuse(rows, column, fault, "Export the values without formatting.")
            rows &= ~np.isin(values, missing_codes())
            values[rows], standards[text] = unit.to_standard(values[rows]), unit.standard
    return units.renamed(lambda text: standards.get(text, ""))
