"""CSV out, in the forms that the readers take back unchanged."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TextIO

# A spreadsheet runs a cell that starts like this, unless it is a number or follows an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Write rows as they come, and return their number. None and NaN are empty cells."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    count = 0
    for row in rows:
        writer.writerow(map(_cell, row))
        count += 1
    return count


def from_spreadsheet(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running an exported name."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@lru_cache(maxsize=2**14)
def _for_spreadsheet(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _for_spreadsheet(value)
    if isinstance(value, float):
        return None if math.isnan(value) else str(value).removesuffix(".0")
    return value
