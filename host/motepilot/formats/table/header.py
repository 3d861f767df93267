"""Finding a table's header among the first lines, and knowing its columns by their usual names."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from motepilot.errors import InputError
from motepilot.formats.hints import Hints

MOST_COLUMNS = 50_000

_DELIMITERS = ",;\t| "
_LINES_SEARCHED, _BYTES_SEARCHED = 100, 2**22
_DATA = re.compile(r"[-+]?[\d.,][\d\s.,:/eE+TZ-]*")
_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


@dataclass(frozen=True)
class Schema:
    """The columns that one kind of file may have."""

    names: Mapping[str, str]
    """For each role, the names that it goes by, the likeliest first, with spaces between them."""
    forms: Sequence[str]
    """The sets of roles that are enough, each written as its header would be. None: any will do."""
    advice: str = ""
    """What to say to someone whose header is not enough, if the forms do not say it well."""
    is_log: bool = False
    """Whether the rows are many measurements, of which a rare cut-off one can be left out."""

    def roles(self, titles: Sequence[str]) -> dict[str, int]:
        """The column of each role that the titles have."""
        keys = [name_key(title) for title in titles]
        found = {}
        for role, names in self.names.items():
            if name := next((name for name in names.split() if name in keys), None):
                found[role] = keys.index(name)
        return found

    def missing(self, titles: Sequence[str]) -> list[str]:
        """The roles that the titles lack for the nearest form."""
        found = self.roles(titles)
        forms = (form.split(",") for form in self.forms)
        return min(([r for r in form if r not in found] for form in forms), key=len, default=[])


@dataclass(frozen=True)
class SplitLine:
    """One line, split by one delimiter."""

    number: int
    delimiter: str
    cells: tuple[str, ...]


def split_unit(title: str) -> tuple[str, str]:
    """The name and the unit of a title such as Height (m); the unit is empty if there is none."""
    found = _UNIT.fullmatch(title)
    return (found[1], found[2].strip()) if found else (title, "")


def name_key(title: str) -> str:
    """A title without its unit, letter case and punctuation."""
    return re.sub(r"[\W_]", "", split_unit(title)[0].casefold())


def top_of(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough text to find the header in, and all of the blocks again."""
    top = b""
    while top.count(b"\n") < _LINES_SEARCHED and (block := next(blocks, None)) is not None:
        top += block
        if len(top) > _BYTES_SEARCHED:
            break
    return top, itertools.chain([top], blocks)


def first_lines(path: Path, data: bytes) -> Iterator[SplitLine]:
    """Each of the first lines that is not blank, split by each delimiter in turn."""
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty.\nCheck that it was saved completely.")
    for number, raw in enumerate(itertools.islice(io.BytesIO(data), _LINES_SEARCHED), start=1):
        if max(map(raw.count, _DELIMITERS.encode()[:-1])) >= MOST_COLUMNS:
            raise InputError(
                f"{path}:{number}: there are more than {MOST_COLUMNS:,} columns.\n"
                "Split the file, or give each value a row of its own."
            )
        text = re.sub(r"^#\s+", "", raw.decode())
        for delimiter in _DELIMITERS:
            spaced = text.replace("\t", " ") if delimiter == " " else text
            try:
                [cells] = csv.reader([spaced], delimiter=delimiter, skipinitialspace=True)
            except csv.Error:
                continue
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield SplitLine(number, delimiter, tuple(cells))


def find_header(path: Path, data: bytes, schema: Schema, hints: Hints) -> SplitLine:
    """The line that names the columns best, or --columns as a line just above the first row.

    Whatever stands above it is a title.
    """
    lines = list(first_lines(path, data))
    remedy = schema.advice or f"The header must name the columns {' or '.join(schema.forms)}."
    if columns := hints.columns:
        header, place = _named_by_the_user(path, lines, columns), "--columns"
        remedy = remedy.replace("The header", "It")
    else:
        best = max(lines, key=lambda line: _merit(line, schema), default=None)
        remedy = hints.advice(f"{remedy} For other names, or none, give --columns.")
        if best is None or not (schema.roles(best.cells) or _names_sites(best, schema)):
            where = f"{path}:{lines[0].number}" if lines else path
            raise InputError(f"{where}: there is no header that names a known column.\n{remedy}")
        header, place = best, f"{path}:{best.number}"
    cells = header.cells
    if missing := schema.missing(cells):
        raise InputError(
            f"{place}: there is no column for {' and '.join(missing)}; the header has "
            f"{', '.join(cells[:8])}{', ...' if cells[8:] else ''}.\n{remedy}"
        )
    keys = [name_key(title) for title in cells]
    for column in schema.roles(cells).values():
        if keys.count(keys[column]) > 1:
            raise InputError(
                f'{place}: two columns are called "{cells[column]}".\nRename or remove one of them.'
            )
    return header


def _merit(line: SplitLine, schema: Schema) -> tuple[bool, bool, int, int]:
    enough = len(line.cells) > 1 and not schema.missing(line.cells)
    # Any sentence splits at its spaces, so a real delimiter counts for more.
    delimited = enough and line.delimiter != " "
    if not schema.forms:  # a decimal comma splits a row into more cells than its header has
        delimited = delimited and not any(other in "".join(line.cells) for other in ";\t")
    return enough, delimited, len(schema.roles(line.cells)), sum(map(bool, line.cells))


def _names_sites(line: SplitLine, schema: Schema) -> bool:
    """Where any titles will do, they may be numbers, but 64.375 is a reading and no id."""
    return not schema.forms and not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]", c) for c in line.cells)


def _named_by_the_user(path: Path, lines: Sequence[SplitLine], columns: Sequence[str]) -> SplitLine:
    def values(line: SplitLine) -> int:
        return sum(bool(_DATA.fullmatch(cell)) for cell in line.cells)

    def merit(delimiter: str) -> tuple[bool, int]:
        split = [line for line in rows if line.delimiter == delimiter]
        return any(len(line.cells) == len(columns) for line in split), sum(map(values, split))

    # Empty cells at a line's end do not show, so a row may seem short.
    rows = [line for line in lines if 1 < len(line.cells) <= len(columns) and values(line)]
    delimiter = max(_DELIMITERS, key=merit)
    if not merit(delimiter)[0]:
        widest = max(lines, key=lambda line: (values(line), line.number), default=None)
        found = f", and line {widest.number} has {len(widest.cells)}" if widest else ""
        raise InputError(
            f"{path}: --columns names {len(columns)} columns{found}.\n"
            "Name every column, with - for one to leave out."
        )
    first = next(line for line in rows if line.delimiter == delimiter)
    return SplitLine(first.number - 1, delimiter, tuple(columns))
