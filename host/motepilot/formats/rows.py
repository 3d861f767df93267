"""Telling a table's data rows from blank rows, comments and broken rows.

pandas pads a short row without a word and loses count of lines, so this pass comes before it.
"""

import csv
import io
import itertools
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.header import Line


def data_rows(path: Path, data: bytes, header: Line) -> tuple[bytes, NDArray[np.int64]]:
    """The text of the data rows alone, and the number of the line on which each starts."""
    source = io.BytesIO(data.replace(b"\t", b" ") if header.delimiter == " " else data)
    for _ in range(header.number):
        source.readline()
    body = source.read()

    # An empty line is added at the end. It gives an empty row, unless an open quote swallows it.
    lines = itertools.chain(map(bytes.decode, io.BytesIO(body)), ["\n"])
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    width, first_title, first_line = len(header.cells), header.cells[0], header.number + 1
    starts, skipped = array("q"), set[int]()
    row: list[str] = []
    start = end = 0
    try:
        for row in reader:
            start, end = end, reader.line_num
            ordinary = len(row) == width and row[0].strip() and row[0] != first_title
            if ordinary or _is_data(row, header, f"{path}:{first_line + start}", end - start):
                starts.append(start)
            else:
                skipped.add(start)
    except csv.Error as error:
        raise _open_quote(f"{path}:{first_line + end}") from error
    if row:
        raise _open_quote(f"{path}:{first_line + start}")

    if len(skipped) > 1:
        body = b"".join(line for n, line in enumerate(io.BytesIO(body)) if n not in skipped)
    return body, np.array(starts, dtype=np.int64) + first_line


def _is_data(row: list[str], header: Line, place: str, lines: int) -> bool:
    cells, width = [cell.strip() for cell in row], len(header.cells)
    fits = len(cells) >= width and not any(cells[width:])
    if lines > 1:
        if not fits:
            raise _open_quote(place)
        return True
    # Joined files repeat their header. A header of numbers may equal a row of numbers, though.
    repeated_header = tuple(cells[:width]) == header.cells and any(map(str.isalpha, "".join(cells)))
    if not any(cells) or repeated_header:
        return False
    if cells[0].startswith("#") and not (fits and any(cells[1:])):
        return False
    if fits:
        return True
    remedy = (
        "Give every column a cell, with NA where there is no value, or remove the row."
        if len(cells) < width
        else "Name every column, and put quotes around a cell that holds the delimiter."
    )
    raise InputError(f"{place}: a row needs {width} cells, and this has {len(cells)}.\n{remedy}")


def _open_quote(place: str) -> InputError:
    return InputError(f'{place}: a quote (") opens a cell and is not closed.\nClose or remove it.')
