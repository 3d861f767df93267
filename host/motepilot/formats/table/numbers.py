"""Numbers as people write them: with decimal commas, thousands marks, or a unit."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from motepilot.formats.table.missing import MISSING_WORDS, is_missing
from motepilot.formats.table.table import DoubtError, Table, TextColumn
from motepilot.formats.table.titles import parse_title
from motepilot.formats.table.units import known_unit

# Blanks and apostrophes only ever group digits; U+2212 is the typeset minus.
_TIDY = str.maketrans("\xa0\u202f\u2009'\u2019\u2212", "     -")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.I | re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\d\s.,'\u2019].{0,15})")


def is_number(cell: str) -> bool:
    return bool(_possible_marks(cell))


def take_units(table: Table, column: int) -> TextColumn | None:
    """Take the units out of cells such as "21.4 °C", and return each row's; None if none has."""
    split = {}
    for cell in table.text(column).values:
        found = _WITH_UNIT.fullmatch(cell)
        if found and is_number(found[1]) and known_unit(found[2]):
            split[cell] = found.groups()
    if not split:
        return None
    units = table.text(column).renamed(lambda cell: split.get(cell, ("", ""))[1])
    table.rewrite(column, lambda cell: split.get(cell, (cell,))[0])
    return units


def read_numbers(
    table: Table,
    columns: Sequence[int],
    *,
    shares: Collection[int] = (),
    infinite: bool = False,
    missing: Collection[str] = (),
) -> list[NDArray[np.float64]]:
    """Columns of numbers, NaN where one is missing. They must agree on their decimal mark.

    In the columns among `shares`, "25%" is 0.25. `missing` adds to the usual words for it.
    """

    def bare(column: int, cell: str) -> str:
        return "" if cell in missing else cell.removesuffix("%" * (column in shares)).strip()

    numbers = _plain_numbers(table, columns, missing)
    if numbers is None:
        texts = table.texts(columns)
        digits = {
            column: {cell: bare(column, cell) for cell in text.values}
            for column, text in zip(columns, texts, strict=True)
        }
        mark = _decimal_mark(table, digits)
        numbers = []
        for column, text in zip(columns, texts, strict=True):
            values = [
                _value(number, mark) / (100 if cell != number else 1)
                for cell, number in digits[column].items()
            ]
            numbers.append(np.array(values, dtype=np.float64)[text.codes])
    for code in filter(is_number, missing):  # -1 stands for -1.0 as well
        for array in numbers:
            array[array == _value(code, _possible_marks(code)[0])] = np.nan
    if not infinite:
        for column, array in zip(columns, numbers, strict=True):
            table.refuse(np.isinf(array), column, "is infinite", "Correct it, or leave it empty.")
    return numbers


def _plain_numbers(
    table: Table, columns: Sequence[int], missing: Collection[str]
) -> list[NDArray[np.float64]] | None:
    """The quick way; None unless all are bare numbers whose decimal mark is beyond doubt."""
    strings = [table.strings(column) for column in columns]
    mark = table.hints.decimal
    if mark is None and table.header.delimiter == ";":
        # Semicolons are the sign of a locale in which 1.234 is a thousand and more.
        pointed = [cells.filter(pc.match_substring(cells, ".")) for cells in strings]
        if not any(map(len, pointed)):
            mark = "comma"
        elif not any(map(_proves_a_point, pointed)):
            return None
    words, numbers = pa.array(sorted({*MISSING_WORDS, *missing})), []
    try:
        for cells in strings:
            if mark == "comma":
                if pc.any(pc.match_substring(cells, ".")).as_py():
                    return None
                cells = pc.replace_substring(cells, ",", ".")
            cells = pc.ascii_trim_whitespace(cells)
            if pc.any(gaps := pc.is_in(cells, words)).as_py():
                cells = pc.if_else(gaps, None, cells)
            cells[:100].cast(pa.float64())  # a cast that fails takes long, so try a few first
            numbers.append(cells.cast(pa.float64()).to_numpy().copy())
    except pa.ArrowInvalid:
        return None
    if any((np.floor(array) < array).any() for array in numbers):
        table.hints = replace(table.hints, decimal=mark or "point")
    return numbers


def _proves_a_point(cells: Any) -> bool:
    return any(_possible_marks(cell.strip()) == "." for cell in cells[:100].to_pylist())


def _possible_marks(cell: str) -> str:
    tidy = cell.translate(_TIDY)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(tidy))


def _decimal_mark(table: Table, columns: dict[int, dict[str, str]]) -> str:
    """The mark that the cells prove, or else the one that goes with the delimiter."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for column, cells in columns.items():
        is_small = parse_title(table.titles[column]).quantity in ("temperature", "humidity")
        for cell, number in cells.items():
            marks = _possible_marks(number)
            if is_small and len(marks) > 1:  # 18.771 °C is not thousands of degrees
                marks = "".join(mark for mark in marks if mark in number) or marks
            if len(marks) == 1:
                proof.setdefault(marks, (column, cell))
            elif marks:
                for mark in marks:
                    if mark in number:
                        doubt.setdefault(mark, (column, cell))
            elif not is_missing(number):
                remedy = "Write a bare number, or leave the cell empty if there is none."
                if "time" in table.roles or table.hints.step:
                    remedy += " --missing names another word for none."
                raise table.cell_error(column, cell, "is not a number", remedy)

    if stated := table.hints.decimal:
        for mark, cell_at in proof.items():
            if _MARK_NAMES[mark] != stated:
                fault = f"has a decimal {_MARK_NAMES[mark]}, where a {stated} is expected"
                remedy = "Use one decimal mark throughout. --decimal holds for every file."
                raise table.cell_error(*cell_at, fault, remedy)
        return "." if stated == "point" else ","
    if len(proof) > 1:
        (_, (column, cell)), (mark, later) = proof.items()
        line = table.lines[table.text(column).row_of(cell)]
        fault = f'has a decimal {_MARK_NAMES[mark]}, unlike "{cell}" on line {line}'
        raise table.cell_error(*later, fault, "Use one decimal mark throughout.")
    if proof:
        [mark] = proof
        table.hints = replace(table.hints, decimal=_MARK_NAMES[mark])
        return mark
    usual, other = ",." if table.header.delimiter == ";" else ".,"
    if other in doubt:
        refusal = table.cell_error(
            *doubt[other],
            f"is ambiguous: its {_MARK_NAMES[other]} may mark decimals or thousands",
            "Import it with --decimal point or --decimal comma. To remove the doubt from the file, "
            "drop its thousands marks, or add a 0 to these decimals.",
        )
        raise DoubtError(refusal)
    if usual in doubt:
        table.hints = replace(table.hints, decimal=_MARK_NAMES[usual])
    return usual


def _value(cell: str, mark: str) -> float:
    if is_missing(cell):
        return math.nan
    digits = cell.translate(_TIDY).replace(" ", "").replace("," if mark == "." else ".", "")
    return float(digits.replace(",", "."))
