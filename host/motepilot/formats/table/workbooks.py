"""A sheet of an .xlsx workbook as CSV text, with a line for each row."""

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from motepilot.errors import InputError
from motepilot.formats.hints import Hints
from motepilot.formats.text import MAX_BYTES, ZIP_ERRORS, check_size

MOST_CELLS = 30_000_000
"""In the rectangle from A1 to the last cell that is filled. All of it is held in memory."""

_ROWS_PER_BLOCK = 5000
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,9})["'][^<>]*(?<!/)>""")
_USE_OF_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,9})""")
_START_OF_TEXT = re.compile(rb"<(?:\w+:)?si\b")


def sheet_text(
    path: Path, data: bytes, hints: Hints, fits: Callable[[bytes], bool]
) -> Iterator[bytes]:
    """The sheet that the hints name, or else the only one whose start `fits`."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_limits(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name, names = hints.sheet, book.sheet_names
        if name is not None:
            names = [each for each in names if each.casefold() == name.casefold()]
        if not names:
            raise InputError(
                f'{path}: there is no sheet "{name}".\n'
                f"Give --sheet one of {', '.join(book.sheet_names)}."
            )
        filled, fitting = None, {}
        for each in names:
            rows = book.get_sheet_by_name(each).to_python(skip_empty_area=False)
            filled = filled or rows
            if rows and fits(next(_as_csv(rows))):
                fitting[each] = rows
            if len(fitting) > 1:
                raise InputError(
                    f"{path}: the table may be on sheet {' or '.join(fitting)}.\n"
                    + hints.advice("Save that sheet alone. Or name it with --sheet.")
                )
    except InputError:
        raise
    except (CalamineError, *ZIP_ERRORS) as error:
        raise InputError(
            f"{path}: the spreadsheet or zip archive cannot be read ({error}).\n"
            "Save the table as .xlsx or CSV."
        ) from error
    # If no sheet fits, the first shows the user what is lacking.
    return _as_csv(next(iter(fitting.values()), filled or []))


def _check_limits(path: Path, data: bytes) -> None:
    """A few kilobytes can unpack to gigabytes, name a far corner, or repeat one long text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_size(path, sum(member.file_size for member in members), MAX_BYTES, len(data))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path}: this is a zip archive, or a spreadsheet that is not .xlsx.\n"
                "Unpack it, or save the table as .xlsx or CSV."
            )
        members.sort(key=lambda member: not _holds_texts(member))
        lengths: list[int] = []
        repeated = 0
        for member in members:
            with archive.open(member) as file:
                xml = file.read(member.file_size + 1)  # a false size fails the checksum
            if _holds_texts(member):
                lengths = [len(text) for text in _START_OF_TEXT.split(xml)[1:]]
                continue
            uses = (int(found[1]) for found in _USE_OF_TEXT.finditer(xml))
            repeated += sum(lengths[use] for use in uses if use < len(lengths))
            check_size(path, repeated, MAX_BYTES)
            rows, columns = _extent(xml)
            if rows * columns > MOST_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows and {columns:,} columns, more than "
                    f"{MOST_CELLS:,} cells.\nDelete stray cells, or save the table as CSV."
                )


def _holds_texts(member: zipfile.ZipInfo) -> bool:
    return member.filename.lower().endswith("sharedstrings.xml")


def _extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1].upper())
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda name: (len(name), name), default=b"")
    return rows, sum((code - ord("A") + 1) * 26**place for place, code in enumerate(last[::-1]))


def _as_csv(rows: Sequence[Sequence[object]]) -> Iterator[bytes]:
    remaining = iter(rows)
    while block := list(itertools.islice(remaining, _ROWS_PER_BLOCK)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in block)
        yield text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return " ".join(str(value).splitlines())
