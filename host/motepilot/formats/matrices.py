"""Square matrices over the sites, as CSV or .npy: covariances and link costs."""

import io
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.header import Line, first_lines
from motepilot.formats.numbers import is_number, read_numbers
from motepilot.formats.table import Table
from motepilot.formats.text import read_bytes, to_utf8

_NPY = b"\x93NUMPY"
_ROUNDING = 1e-4  # relative; files are often written with five or six digits


def read_covariance(path: str | Path, sites: Sequence[str]) -> NDArray[np.float64]:
    """A finite, symmetric matrix in the order of `sites`."""
    matrix = _Matrix(Path(path), sites)
    values = matrix.values
    matrix.refuse(~np.isfinite(values), "is not a finite number", "Fill in every cell.")
    matrix.refuse(np.diag(np.diag(values) < 0), "is a negative variance", "Check the file.")
    deviations = np.sqrt(np.diag(values))
    scale = np.outer(deviations, deviations)
    remedy = "Check that this is the covariance, and not the costs."
    matrix.refuse(abs(values) > scale * (1 + _ROUNDING), "is more than its variances allow", remedy)
    lopsided = abs(values - values.T) > scale * _ROUNDING
    matrix.refuse(lopsided, "differs from its mirror image", "A covariance must be symmetric.")
    return (values + values.T) / 2


def read_costs(path: str | Path, sites: Sequence[str]) -> NDArray[np.float64]:
    """Costs indexed [sender, receiver] in the order of `sites`; inf where there is no link."""
    matrix = _Matrix(Path(path), sites)
    values = matrix.values
    np.fill_diagonal(values, 0.0)
    matrix.refuse(np.isnan(values), "is missing", "Write inf where there is no link.")
    matrix.refuse(values < 0, "is a negative cost", "Write inf where there is no link.")
    return values


class _Matrix:
    def __init__(self, path: Path, sites: Sequence[str]) -> None:
        self._path, self._sites = path, sites
        self._lines: NDArray[np.int64] | None = None
        data = read_bytes(path)
        self.values = self._from_npy(data) if data.startswith(_NPY) else self._from_text(data)

    def refuse(self, bad: NDArray[np.bool_], fault: str, remedy: str) -> None:
        if bad.any():
            row, column = divmod(int(bad.argmax()), len(bad))
            line = "" if self._lines is None else f":{self._lines[row]}"
            raise InputError(
                f'{self._path}{line}: the entry for sites "{self._sites[row]}" and '
                f'"{self._sites[column]}", {self.values[row, column]:g}, {fault}.\n{remedy}'
            )

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        count = len(self._sites)
        if shape != (count, count):
            raise InputError(
                f"{self._path}: it has {' x '.join(map(str, shape or (1,)))} numbers, but there "
                f"are {count} sites.\nGive {count} x {count}, in the order of the sites file."
            )

    def _from_npy(self, data: bytes) -> NDArray[np.float64]:
        remedy = "Save an array of real numbers with numpy.save."
        try:
            array = np.load(io.BytesIO(data), allow_pickle=False)
        except (ValueError, EOFError, SyntaxError, MemoryError, TokenError) as error:
            raise InputError(f"{self._path}: it is damaged or holds objects.\n{remedy}") from error
        if array.dtype.kind not in "iuf":
            raise InputError(f"{self._path}: it holds {array.dtype} values.\n{remedy}")
        self._check_shape(array.shape)
        return np.array(array, dtype=np.float64, order="C")

    def _from_text(self, data: bytes) -> NDArray[np.float64]:
        data, _ = to_utf8(self._path, data)
        lines = list(first_lines(self._path, data))
        count = len(self._sites)
        header = next((line for line in lines if self._names_the_sites(line, data)), None)
        table = Table(self._path, data, header or self._unnamed_columns(lines))
        labelled = header is not None and len(table.titles) > count
        columns = read_numbers(table, range(labelled, len(table.titles)), infinite=True)
        values = np.column_stack(columns)
        self._check_shape(values.shape)
        self._lines = table.lines
        if header is None:
            return values
        across = list(table.titles[labelled:])
        down = table.ids(0).values if labelled else across
        if set(down) != set(across):
            raise table.error(0, "the rows do not name the sites", "Start each with its site's id.")
        rows = [down.index(site) for site in self._sites]
        self._lines = table.lines[rows]
        return values[np.ix_(rows, [across.index(site) for site in self._sites])]

    def _names_the_sites(self, line: Line, data: bytes) -> bool:
        count = len(self._sites)
        if len(line.cells) > count + 1 or set(line.cells[-count:]) != set(self._sites):
            return False
        # Ids are often numbers, and a row of the matrix may happen to equal them.
        return sum(bool(row.strip()) for row in data.split(b"\n")[line.number :]) >= count

    def _unnamed_columns(self, lines: Sequence[Line]) -> Line:
        """A made-up header, just above the first line that is mostly numbers."""

        def numbers(line: Line) -> float:
            return sum(map(is_number, line.cells)) / len(line.cells)

        start = next((line.number for line in lines if numbers(line) >= 0.5), None)
        if start is None:
            raise InputError(f"{self._path}: it holds no rows of numbers.\nCheck the file.")
        splits = (line for line in lines if line.number == start)
        first = max(splits, key=lambda line: (numbers(line), len(line.cells)))
        titles = tuple(f"#{column + 1}" for column in range(len(first.cells)))
        return Line(first.number - 1, first.delimiter, titles)
