"""Numbers as people write them: decimal commas, thousands marks, and words for "missing"."""

import math
import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.table import Table

_MISSING_WORDS = (
    "NA N/A N.A. #N/A #NA <NA> NaN -NaN NULL None nil missing \\N - -- --- . ? \u2013 \u2014"
)
_MISSING = {"", *_MISSING_WORDS.split(), *_MISSING_WORDS.lower().split()}

# Blanks and apostrophes only ever group digits; U+2212 is the typeset minus.
_TIDY = str.maketrans("\xa0\u202f\u2009'\u2019\u2212", "     -")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)", re.I | re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_possible_marks(cell))


def read_numbers(
    table: Table,
    columns: Sequence[int],
    *,
    shares: Collection[int] = (),
    infinite: bool = False,
) -> list[NDArray[np.float64]]:
    """Columns of numbers, NaN where one is missing. They must agree on their decimal mark.

    In the columns among `shares`, "25%" is 0.25.
    """
    # Semicolons are the sign of a locale in which 1.234 is a thousand and more.
    numbers = None if table.header.delimiter == ";" else table.plain_numbers(columns, _MISSING)
    if numbers is None:
        texts = table.texts(columns)
        bare = {
            column: {v: v.removesuffix("%").strip() if column in shares else v for v in text.values}
            for column, text in zip(columns, texts, strict=True)
        }
        mark = _decimal_mark(table, bare)
        numbers = []
        for column, text in zip(columns, texts, strict=True):
            values = [
                _value(number, mark) / (100 if cell != number else 1)
                for cell, number in bare[column].items()
            ]
            numbers.append(np.array(values, dtype=np.float64)[text.codes])
    if not infinite:
        for column, array in zip(columns, numbers, strict=True):
            table.refuse(np.isinf(array), column, "is infinite", "Correct it, or leave it empty.")
    return numbers


def _possible_marks(cell: str) -> str:
    tidy = cell.translate(_TIDY)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(tidy))


def _decimal_mark(table: Table, columns: dict[int, dict[str, str]]) -> str:
    """The mark that the cells prove, or else the one that goes with the delimiter."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for column, cells in columns.items():
        for cell, number in cells.items():
            marks = _possible_marks(number)
            if len(marks) == 1:
                proof.setdefault(marks, (column, cell))
            elif marks:
                for mark in marks:
                    if mark in number:
                        doubt.setdefault(mark, (column, cell))
            elif not is_missing(cell):
                remedy = "Write a bare number, or leave the cell empty if there is none."
                raise table.cell_error(column, cell, "is not a number", remedy)

    if len(proof) > 1:
        (_, (column, cell)), (mark, later) = proof.items()
        line = table.lines[table.text(column).row_of(cell)]
        fault = f'has a decimal {_MARK_NAMES[mark]}, unlike "{cell}" on line {line}'
        raise table.cell_error(*later, fault, "Use one decimal mark throughout.")
    if proof:
        return next(iter(proof))
    usual, other = ",." if table.header.delimiter == ";" else ".,"
    if other in doubt:
        raise table.cell_error(
            *doubt[other],
            f"is ambiguous: its {_MARK_NAMES[other]} may mark decimals or thousands",
            "Remove thousands marks; if they are decimals, add a 0 to the end of this number.",
        )
    return usual


def _value(cell: str, mark: str) -> float:
    if is_missing(cell):
        return math.nan
    digits = cell.translate(_TIDY).replace(" ", "").replace("," if mark == "." else ".", "")
    return float(digits.replace(",", "."))
