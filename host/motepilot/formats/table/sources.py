"""Text, workbooks and Parquet all become UTF-8 text, so that one reader serves every table."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from motepilot.errors import InputError
from motepilot.formats import text
from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.formats.table.header import Header, Schema, find_header, top_of
from motepilot.formats.table.parquet import parquet_text
from motepilot.formats.table.rows import RowBlock, data_rows
from motepilot.formats.table.workbooks import sheet_text

_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1\x15"


@dataclass(frozen=True)
class TableSource:
    """A table whose header has been found."""

    path: Path
    schema: Schema
    hints: Hints
    header: Header
    blocks: Iterator[RowBlock]
    warnings: list[str]
    """It grows as the blocks are read."""


def open_table(
    path: Path,
    content: Iterator[bytes],
    schema: Schema,
    hints: Hints,
    most_bytes: int,
) -> TableSource:
    def fits(start: bytes) -> bool:
        try:
            find_header(path, start, schema, hints)
        except InputError:
            return False
        return True

    warnings: list[str] = []
    start, blocks = top_of(table_text(path, content, warnings.append, fits, most_bytes, hints))
    header = find_header(path, start, schema, hints)
    if hints.columns and b"".join(start.split(b"\n", header.number)[:-1]).strip():
        above = "line 1 was" if header.number == 1 else f"lines 1 to {header.number} were"
        warnings.append(f"{path}: {above} taken for a title or a header, and left out.")
    return TableSource(path, schema, hints, header, data_rows(path, blocks, header), warnings)


def table_text(
    path: Path,
    content: Iterator[bytes],
    warn: Callable[[str], None],
    fits: Callable[[bytes], bool],
    most_bytes: int,
    hints: Hints = NO_OPTIONS,
) -> Iterator[bytes]:
    """A file's content as blocks of whole lines. Of a workbook, the sheet whose start `fits`."""
    first = next(content, b"")
    content = itertools.chain([first], content)
    if not first.startswith((_ZIP, _PARQUET)):
        return text.utf8_blocks(path, content, warn, hints)
    data = bytearray()
    for block in content:
        data += block
        text.check_size(path, len(data), text.MAX_BYTES)
    if first.startswith(_ZIP):
        return text.utf8_blocks(path, sheet_text(path, bytes(data), hints, fits), warn)
    return text.utf8_blocks(path, parquet_text(path, bytes(data), most_bytes), warn)
