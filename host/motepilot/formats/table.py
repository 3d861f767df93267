"""The one reader of delimited text. It splits rows into cells and knows the line of each."""

import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.header import Layout, Line, find_header
from motepilot.formats.rows import data_rows
from motepilot.formats.text import read_bytes, to_utf8
from motepilot.formats.writing import from_spreadsheet

# Before 3.1, pandas may get a number's last bit wrong unless it is asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Cells:
    """A column of text, as its distinct values in order of appearance and an index per row.

    Ids and times repeat, so each is parsed once, and the first bad value is the first bad row.
    """

    values: list[str]
    codes: NDArray[np.int64]

    @classmethod
    def of(cls, values: Sequence[str], codes: NDArray[Any]) -> "Cells":
        """Merge equal values, and drop those that no row has."""
        merged, distinct = pd.factorize(np.array(values, dtype=object))
        codes, order = pd.factorize(merged[codes])
        return cls(distinct[order].tolist(), codes.astype(np.int64, copy=False))

    def row_of(self, value: str) -> int:
        return int(np.argmax(self.codes == self.values.index(value)))


class Table:
    """The rows under a header. Columns are numbered from 0; `roles` finds them by meaning."""

    def __init__(self, path: Path, data: bytes, header: Line) -> None:
        self.path = path
        self.header = header
        self.roles: dict[str, int] = {}
        self.warnings: list[str] = []
        self._texts: dict[int, Cells] = {}
        self._body, self.lines = data_rows(path, data, header)
        if not len(self.lines):
            raise self.error(None, "there are no rows under the header", "Check the file.")

    @classmethod
    def read(cls, path: str | Path, layout: Layout) -> "Table":
        path = Path(path)
        data, text_warnings = to_utf8(path, read_bytes(path))
        table = cls(path, data, find_header(path, data, layout))
        table.roles = layout.roles(table.titles)
        table.warnings += text_warnings
        return table

    @property
    def titles(self) -> tuple[str, ...]:
        return self.header.cells

    def place(self, row: int | None) -> str:
        """file:line of a row; None stands for the header."""
        return f"{self.path}:{self.header.number if row is None else self.lines[row]}"

    def error(self, row: int | None, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}.\n{remedy}")

    def warn(self, row: int | None, message: str) -> None:
        self.warnings.append(f"{self.place(row)}: {message}.")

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

    def text(self, column: int) -> Cells:
        return self.texts([column])[0]

    def texts(self, columns: Sequence[int]) -> list[Cells]:
        """Columns as they were written, without the blanks around each cell."""
        if unread := [column for column in columns if column not in self._texts]:
            frame = self._parse(unread, dtype=object, na_filter=False)
            for column in unread:
                codes, values = pd.factorize(frame[column].to_numpy())
                self._texts[column] = Cells.of([value.strip() for value in values], codes)
        return [self._texts[column] for column in columns]

    def ids(self, column: int) -> Cells:
        """A column in which every cell names something. "007" and "NA" are names like any other."""
        cells = self.text(column)
        if "" in cells.values:
            raise self.cell_error(column, "", "names nothing", "Fill it in, or remove the row.")
        for value in cells.values:
            if "\n" in value:
                raise self.cell_error(column, value, "runs over lines", "Check its quotes.")
        return Cells.of([from_spreadsheet(value) for value in cells.values], cells.codes)

    def plain_numbers(
        self, columns: Sequence[int], missing: Iterable[str]
    ) -> list[NDArray[np.float64]] | None:
        """The quick way to numbers; None unless all are written as a program would write them."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = self._parse(columns, na_values=list(missing), keep_default_na=False, **_EXACT)
        if any(dtype.kind not in "iuf" for dtype in frame.dtypes):
            return None
        return [frame[column].to_numpy(dtype=np.float64, copy=True) for column in columns]

    def _parse(self, columns: Sequence[int], **options: Any) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(self._body),
            sep=self.header.delimiter,
            header=None,
            usecols=list(columns),
            skipinitialspace=True,
            skip_blank_lines=False,
            engine="c",
            **options,
        )
        return frame
