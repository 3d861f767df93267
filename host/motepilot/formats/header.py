"""Finding a table's header among the first lines, and knowing its columns by their usual names."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from motepilot.errors import InputError

_DELIMITERS = ",;\t| "
_LINES_SEARCHED = 100
_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of file may have."""

    names: Mapping[str, str]
    """For each role, the names that it goes by, the likeliest first, with spaces between them."""
    forms: Sequence[str]
    """The sets of roles that are enough, each written as its header would be."""
    advice: str = ""
    """What to say to someone whose header is not enough, if the forms do not say it well."""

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
        return min(([r for r in form.split(",") if r not in found] for form in self.forms), key=len)


@dataclass(frozen=True)
class Line:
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


def first_lines(path: Path, data: bytes) -> Iterator[Line]:
    """Each of the first lines that is not blank, split by each delimiter in turn."""
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty.\nCheck that it was saved completely.")
    for number, raw in enumerate(itertools.islice(io.BytesIO(data), _LINES_SEARCHED), start=1):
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
                yield Line(number, delimiter, tuple(cells))


def find_header(path: Path, data: bytes, layout: Layout) -> Line:
    """The line that names the columns best. Whatever stands above it is a title."""

    def merit(line: Line) -> tuple[bool, bool, int, int]:
        enough = len(line.cells) > 1 and not layout.missing(line.cells)
        # Any sentence splits at its spaces, so a real delimiter counts for more.
        delimited = enough and line.delimiter != " "
        return enough, delimited, len(layout.roles(line.cells)), sum(map(bool, line.cells))

    lines = list(first_lines(path, data))
    best = max(lines, key=merit, default=None)
    remedy = layout.advice or f"The header must name the columns {' or '.join(layout.forms)}."
    if best is None or not layout.roles(best.cells):
        where = f":{lines[0].number}" if lines else ""
        raise InputError(f"{path}{where}: there is no header that names a known column.\n{remedy}")
    if missing := layout.missing(best.cells):
        raise InputError(
            f"{path}:{best.number}: there is no column for {' and '.join(missing)}; the header "
            f"has {', '.join(best.cells[:8])}{', ...' if best.cells[8:] else ''}.\n{remedy}"
        )
    keys = [name_key(title) for title in best.cells]
    for column in layout.roles(best.cells).values():
        if keys.count(keys[column]) > 1:
            raise InputError(
                f'{path}:{best.number}: two columns are called "{best.cells[column]}".\n'
                "Rename or remove one of them."
            )
    return best
