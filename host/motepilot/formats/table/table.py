"""The one reader of tables. It splits rows into cells and knows the line of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats import text
from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.formats.table.header import Header, Schema
from motepilot.formats.table.rows import RowBlock, data_rows, wrong_width
from motepilot.formats.table.sources import TableSource, open_table
from motepilot.formats.table.titles import parse_title
from motepilot.formats.table.writing import from_spreadsheet

_ROWS_PER_SHORT_ROW = 20


class DoubtError(InputError):
    """The rows can be read in two ways. More rows of the file may settle it."""


@dataclass(frozen=True)
class LeftOut:
    place: str
    """file:line of the first."""
    what: str
    """It says why, too."""
    count: int | None = None
    """Of rows or values; None for a column."""
    remedy: str = ""

    def __str__(self) -> str:
        count = "" if self.count is None else f" ({self.count:,} in all)"
        return f"{self.place}: {self.what} was left out{count}. {self.remedy}".rstrip()


@dataclass(frozen=True)
class ColumnUse:
    title: str
    use: str
    """What the column was taken for, or that it was left out."""


@dataclass(frozen=True)
class TextColumn:
    """A column of text, as its distinct values in order of appearance and an index per row.

    Ids and times repeat, so each is parsed once, and the first bad value is the first bad row.
    """

    values: list[str]
    codes: NDArray[np.int64]

    @classmethod
    def of(cls, values: Sequence[str], codes: NDArray[Any]) -> "TextColumn":
        """Merge equal values, and drop those that no row has."""
        merged, distinct = pd.factorize(np.array(values, dtype=object))
        codes, order = pd.factorize(merged[codes])
        return cls(distinct[order].tolist(), codes.astype(np.int64, copy=False))

    @classmethod
    def of_arrow(cls, strings: Any) -> "TextColumn":
        encoded = pc.dictionary_encode(strings).combine_chunks()
        codes = encoded.indices.to_numpy().astype(np.int64)
        return cls(encoded.dictionary.to_pylist(), codes).renamed(str.strip)

    @classmethod
    def constant(cls, value: str, rows: int) -> "TextColumn":
        return cls([value], np.zeros(rows, np.int64))

    def renamed(self, rename: Callable[[str], str]) -> "TextColumn":
        values = [rename(value) for value in self.values]
        return self if values == self.values else TextColumn.of(values, self.codes)

    def joined(self, glue: str, other: "TextColumn") -> "TextColumn":
        codes, pairs = pd.factorize(self.codes * len(other.values) + other.codes)
        parts = (divmod(pair, len(other.values)) for pair in pairs.tolist())
        return TextColumn.of([self.values[a] + glue + other.values[b] for a, b in parts], codes)

    def row_of(self, value: str) -> int:
        return int(np.argmax(self.codes == self.values.index(value)))


class Table:
    """The rows under a header. Columns are numbered from 0; `roles` finds them by meaning."""

    def __init__(self, path: Path, data: bytes | Sequence[RowBlock], header: Header) -> None:
        """`data` is the whole text, or rows that are split already."""
        self.path = path
        self.header = header
        self.roles: dict[str, int] = {}
        self.warnings: list[str] = []
        self.assumed_utc = False
        # A table may be one part of a long file. What its cells prove holds for the later parts.
        self.hints = NO_OPTIONS
        self.uses: dict[int, str] = {}
        """What columns were taken for, where their role does not say it all."""
        self.rows_above = self.last_line_above = 0
        self.is_last, self.can_grow = True, False

        self._left_out: dict[str, LeftOut] = {}
        self._texts: dict[int, TextColumn] = {}
        self._rewritten: set[int] = set()
        blocks = list(data_rows(path, [data], header)) if isinstance(data, bytes) else data
        self._columns = [rows.columns for rows in blocks]
        self.lines = np.concatenate([np.empty(0, np.int64), *(rows.lines for rows in blocks)])
        short = [row for rows in blocks for row in rows.short]
        if short and (isinstance(data, bytes) or not len(self.lines)):
            raise wrong_width(f"{path}:{short[0][0]}", short[0][1], len(header.titles))
        if not len(self.lines):
            raise self.error(None, "there are no rows under the header", "Check the file.")

    @classmethod
    def read(
        cls, path: str | Path, schema: Schema, hints: Hints = NO_OPTIONS, data: bytes | None = None
    ) -> "Table":
        """`data` is the file's content, if that has been read already."""
        content = text.read_blocks(Path(path), text.MAX_BYTES) if data is None else iter([data])
        source = open_table(Path(path), content, schema, hints, text.MAX_BYTES)
        return cls.of(source, list(source.blocks))

    @classmethod
    def of(
        cls, source: TableSource, blocks: Sequence[RowBlock], above: "Table | None" = None
    ) -> "Table":
        """Some of a source's rows, which follow those of the table `above`."""
        table = cls(source.path, blocks, source.header)
        table.roles, table.hints = dict(source.header.roles), source.hints
        table.warnings += source.warnings
        if above is not None:
            table.hints, table.uses = above.hints, dict(above.uses)
            table.rows_above = above.rows_above + len(above.lines)
            table.last_line_above = int(above.lines[-1])
            table.warnings = list(dict.fromkeys(above.warnings + table.warnings))
            table._left_out = dict(above._left_out)
        if short := [row for rows in blocks for row in rows.short]:
            table._leave_out_short(short, source.schema.is_log)
        return table

    @property
    def is_whole(self) -> bool:
        return self.is_last and not self.rows_above

    @property
    def titles(self) -> tuple[str, ...]:
        return self.header.titles

    def place(self, row: int | None) -> str:
        """file:line of a row; None stands for the header."""
        return f"{self.path}:{max(self.header.number, 1) if row is None else self.lines[row]}"

    def error(self, row: int | None, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}.\n{self.hints.advice(remedy)}")

    def warn(self, row: int | None, message: str) -> None:
        warning = self.hints.advice(f"{self.place(row)}: {message}.")
        if warning not in self.warnings:
            self.warnings.append(warning)

    def leave_out(
        self, row: int | None, what: str, count: int | None = None, remedy: str = ""
    ) -> None:
        """Count rows or values from `row` on, or name a column, that the result will lack."""
        self._tally(LeftOut(self.place(row), what, count, remedy and self.hints.advice(remedy)))

    def leave_out_rows(self, rows: NDArray[np.bool_], what: str) -> None:
        if rows.any():
            self.leave_out(int(rows.argmax()), what, int(rows.sum()))

    def leave_out_other_columns(self) -> None:
        """Name the columns that have no role."""
        for column, title in enumerate(self.titles):
            if title not in ("", "-") and column not in self.roles.values():
                self.leave_out(None, f'column "{title}", which has no known meaning,')

    def column_uses(self) -> tuple[ColumnUse, ...]:
        uses = {column: role for role, column in reversed(self.roles.items())} | self.uses
        return tuple(
            ColumnUse(
                parse_title(title).text or f"column {column + 1}", uses.get(column, "left out")
            )
            for column, title in enumerate(self.titles)
        )

    def remarks(self) -> tuple[tuple[str, ...], tuple[LeftOut, ...]]:
        """The warnings, which tell of what was left out too, and the same as records."""
        left_out = tuple(self._left_out.values())
        return (*self.warnings, *map(str, left_out)), left_out

    def refuse(self, bad: NDArray[np.bool_], column: int, fault: str, remedy: str) -> None:
        """Raise for the first row that is `bad`, if there is one, quoting its cell."""
        if bad.any():
            row, cells = int(bad.argmax()), self.text(column)
            raise self.cell_error(column, cells.values[cells.codes[row]], fault, remedy, row)

    def cell_error(
        self, column: int, value: str, fault: str, remedy: str, row: int | None = None
    ) -> InputError:
        row = self.text(column).row_of(value) if row is None else row
        shown = value if len(value) <= 40 else value[:40] + "..."
        what = f'"{shown}"' if value else "the empty cell"
        return self.error(row, f'{what} in column "{self.titles[column]}" {fault}', remedy)

    def text(self, column: int) -> TextColumn:
        return self.texts([column])[0]

    def texts(self, columns: Sequence[int]) -> list[TextColumn]:
        """Columns as they were written, without the blanks around each cell."""
        for column in columns:
            if column not in self._texts:
                self._texts[column] = TextColumn.of_arrow(self.strings(column))
        return [self._texts[column] for column in columns]

    def strings(self, column: int) -> Any:
        """A column as an Arrow array, blanks and all, for the quick ways of parsing it."""
        if column in self._rewritten:
            cells = self._texts[column]
            return pa.chunked_array([pa.array(cells.values, pa.string()).take(cells.codes)])
        return pa.chunked_array([columns[column] for columns in self._columns], pa.string())

    def rewrite(self, column: int, rename: Callable[[str], str]) -> None:
        """From now on, the column holds what `rename` makes of each cell."""
        self._texts[column] = self.text(column).renamed(rename)
        self._rewritten.add(column)

    def ids(self, column: int) -> TextColumn:
        """A column in which every cell names something. "007" and "NA" are names like any other."""
        cells = self.text(column)
        if "" in cells.values:
            raise self.cell_error(column, "", "names nothing", "Fill it in, or remove the row.")
        for value in cells.values:
            if "\n" in value:
                raise self.cell_error(column, value, "runs over lines", "Check its quotes.")
        return cells.renamed(from_spreadsheet)

    def _tally(self, more: LeftOut) -> None:
        known = self._left_out.setdefault(more.what, more)
        if known is not more and known.count and more.count:
            self._left_out[more.what] = replace(known, count=known.count + more.count)

    def _leave_out_short(self, short: list[tuple[int, int]], is_log: bool) -> None:
        """A log may be cut off at its end, or here and there. More mean another layout."""
        (line, cells), width = short[0], len(self.titles)
        at_the_end = len(short) == 1 and line > self.lines[-1]
        rare = len(short) * _ROWS_PER_SHORT_ROW <= self.rows_above + len(self.lines)
        if not (is_log and (at_the_end or rare)):
            raise wrong_width(f"{self.path}:{line}", cells, width)
        self._tally(LeftOut(f"{self.path}:{line}", f"a row with under {width} cells", len(short)))
