"""Splitting text into columns, and telling data rows from blank rows, comments and broken rows.

Arrow splits a block in which every line is an ordinary row. Any other block goes through Python's
csv module, which is slower, and knows each row's line.
"""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.header import Header, trimmed

_LONGEST_QUOTE = 2**17  # as in the csv module
_SPARE_BLANKS = re.compile(rb"^ +| +$|(?<= ) +", re.MULTILINE)


@dataclass(frozen=True)
class RowBlock:
    """The data rows of one block of text."""

    columns: list[Any]
    """An Arrow array of text for each."""
    lines: NDArray[np.int64]
    """Where each row starts."""
    short: list[tuple[int, int]] = field(default_factory=list)
    """The line, and the number of cells, of each row that has too few and was left out."""


def data_rows(path: Path, blocks: Iterable[bytes], header: Header) -> Iterator[RowBlock]:
    """The rows under the header, from blocks of whole lines that start at the top of the file."""
    line, rest, end = 1, b"", header.number + header.note_lines
    for block in itertools.chain(blocks, [None]):
        text, rest = rest + (block or b""), b""
        if line <= end:
            *above, text = text.split(b"\n", end - line + 1)
            line += len(above)
            if line <= end:
                continue
        if header.delimiter == " ":
            text = _with_single_blanks(text)
        count = text.count(b"\n")
        if text and not text.isspace():
            rows = _split_quickly(text, header, line, count)
            if rows is None:
                rows, rest = _split_carefully(path, text, header, line)
                count -= rest.count(b"\n")
            yield rows
        line += count
        if rest and (block is None or len(rest) > _LONGEST_QUOTE):
            raise _open_quote(f"{path}:{line}")


def wrong_width(place: str, cells: int, width: int) -> InputError:
    remedy = (
        "Give every column a cell, with NA where there is no value, or remove the row."
        if cells < width
        else "Name every column, and put quotes around a cell that holds the delimiter."
    )
    return InputError(f"{place}: a row needs {width} cells, and this has {cells}.\n{remedy}")


def _with_single_blanks(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    spare = text[:1] == b" " or text[-1:] == b" " or any(s in text for s in (b"  ", b" \n", b"\n "))
    return _SPARE_BLANKS.sub(b"", text) if spare and b'"' not in text else text


def _split_quickly(text: bytes, header: Header, line: int, line_ends: int) -> RowBlock | None:
    """None unless each line is a data row with a cell for each column."""
    if b'"' in text and (b' "' in text or header.delimiter == " " or _ends_in_quote(text, header)):
        return None
    names = [str(column) for column in range(len(header.titles))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text)),
            pyarrow.csv.ParseOptions(
                delimiter=header.delimiter, ignore_empty_lines=False, newlines_in_values=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != line_ends + (not text.endswith(b"\n")):
        return None
    columns = [column.combine_chunks() for column in table.columns]
    column, suspects = _suspects(header)
    cells = pc.utf8_trim_whitespace(columns[column])
    odd = pc.is_in(cells, pa.array(suspects, pa.string()))
    if b"#" in text:
        odd = pc.or_(odd, pc.starts_with(pc.utf8_ltrim_whitespace(columns[0]), "#"))
    return None if pc.any(odd).as_py() else RowBlock(columns, np.arange(line, line + len(table)))


def _suspects(header: Header) -> tuple[int, set[str]]:
    """A column that every row fills, and what it holds on lines that may be no rows."""
    column = header.roles.get("time", 0)
    return column, {"", *(line[column] for line in header.lines if column < len(line))}


def _ends_in_quote(text: bytes, header: Header) -> bool:
    last = text[text.rfind(b"\n", 0, -1) + 1 :].decode()
    try:
        return len(list(csv.reader([last, "\n"], delimiter=header.delimiter))) < 2
    except csv.Error:
        return True


def _split_carefully(path: Path, text: bytes, header: Header, line: int) -> tuple[RowBlock, bytes]:
    """The rows, and the text from a row on whose quote the block does not close."""
    # An empty line is added at the end. It gives an empty row, unless an open quote swallows it.
    lines = itertools.chain(map(bytes.decode, io.BytesIO(text)), ["\n"])
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    width, last = len(header.titles), text.count(b"\n") + (not text.endswith(b"\n"))
    column, suspects = _suspects(header)
    cells: list[str] = []
    starts, short, rest, end = [], [], b"", 0
    try:
        for row in reader:
            start, end = end, reader.line_num
            if width - header.occasional <= len(row) < width and row:
                row += [""] * (width - len(row))
            elif len(row) == width + 1 and _has_a_split_number(row, header):
                row[-2:] = [".".join(row[-2:])]
            if end > last and row:
                rest = text.split(b"\n", start)[-1]
            elif len(row) == width and row[column].strip() not in suspects and "#" not in row[0]:
                cells += row
                starts.append(line + start)
            elif _is_data(row, header):
                if len(row) >= width and not "".join(row[width:]).strip():
                    cells += row[:width]
                    starts.append(line + start)
                elif end - start > 1:
                    raise _open_quote(f"{path}:{line + start}")
                elif len(row) < width:
                    short.append((line + start, len(row)))
                else:
                    raise wrong_width(f"{path}:{line + start}", len(row), width)
    except csv.Error as error:
        raise _open_quote(f"{path}:{line + end}") from error
    columns = [pa.array(cells[column::width], pa.string()) for column in range(width)]
    return RowBlock(columns, np.array(starts, np.int64), short), rest


def _has_a_split_number(row: list[str], header: Header) -> bool:
    """Some loggers' programs write a decimal comma between commas, as in "C,22,5"."""
    ends_so = [header.roles.get(role) for role in ("unit", "value")] == [len(row) - 3, len(row) - 2]
    number = re.fullmatch(r"-?\d\d?,\d+", header.delimiter.join(row[-2:]))
    return ends_so and bool(number) and row[-3].strip() in ("C", "F", "%RH")


def _is_data(row: list[str], header: Header) -> bool:
    cells, width = trimmed(row), len(header.titles)
    if not cells or cells in header.lines:
        return False
    if not cells[0].startswith("#"):
        return True
    # A name may start with #, but a column with no title holds no names.
    is_header = (cells[0].lstrip("# "), *cells[1:]) in header.lines
    return len(row) >= width >= len(cells) > 1 and bool(header.titles[0]) and not is_header


def _open_quote(place: str) -> InputError:
    return InputError(f'{place}: a quote (") opens a cell and is not closed.\nClose or remove it.')
