"""Square matrices over the sites, as a table or .npy: covariances and link costs."""

import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.header import Header, SplitLine, first_lines
from motepilot.formats.table.numbers import is_number, read_numbers
from motepilot.formats.table.sources import table_text
from motepilot.formats.table.table import Table
from motepilot.formats.table.titles import name_key
from motepilot.formats.table.writing import from_spreadsheet
from motepilot.formats.text import MAX_BYTES, read_bytes

_NPY = b"\x93NUMPY"
_SPLITS_SEARCHED = 200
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
        # A wrongly guessed encoding spoils no number, and an id that it spoils is refused.
        text = table_text(self._path, iter([data]), lambda _: None, self._has_a_row, MAX_BYTES)
        data = b"".join(text)
        lines = list(itertools.islice(first_lines(self._path, data), _SPLITS_SEARCHED))
        header, labels = self._header(lines, data)
        table = Table(self._path, data, header)
        labelled = bool(labels) and len(table.titles) > len(labels)
        columns = read_numbers(table, range(labelled, len(table.titles)), infinite=True)
        values = np.column_stack(columns)
        self._check_shape(values.shape)
        self._lines = table.lines
        if not labels:
            return values
        across = {from_spreadsheet(title): n for n, title in enumerate(table.titles[labelled:])}
        down = {name: n for n, name in enumerate(table.ids(0).values)} if labelled else across
        if down.keys() != across.keys():
            raise table.error(0, "the rows do not name the sites", "Start each with its site's id.")
        rows = [down[label] for label in labels]
        self._lines = table.lines[rows]
        return values[np.ix_(rows, [across[label] for label in labels])]

    def _has_a_row(self, start: bytes) -> bool:
        lines = itertools.islice(first_lines(self._path, start), _SPLITS_SEARCHED)
        return bool(start.strip()) and any(map(self._is_a_row, lines))

    def _is_a_row(self, line: SplitLine) -> bool:
        return len(line.cells) >= len(self._sites) and _share_of_numbers(line) >= 0.5

    def _header(self, lines: Sequence[SplitLine], data: bytes) -> tuple[Header, Sequence[str]]:
        """The header, and what it calls each site; or a made-up header, and nothing."""
        count = len(self._sites)
        for labels in (self._sites, [str(number) for number in range(count)]):
            for line in lines:
                named = [from_spreadsheet(cell) for cell in line.cells[-count:]]
                # pandas numbers rows and columns, which says nothing of the order if it is kept.
                fits = set(named) == set(labels) if labels is self._sites else named == labels
                if fits and len(line.cells) <= count + 1 and _rows_under(line, data) >= count:
                    return Header(line.number, line.delimiter, line.cells), labels
        rows = [line for line in lines if self._is_a_row(line)]
        rows = rows or [line for line in lines if _share_of_numbers(line) > 0.5]
        if not rows:
            raise InputError(f"{self._path}: it holds no rows of numbers.\nCheck the file.")
        splits = (line for line in rows if line.number == rows[0].number)
        first = max(splits, key=lambda line: (_share_of_numbers(line), len(line.cells)))
        self._refuse_other_ids([line for line in lines if line.number < first.number], first)
        titles = tuple(f"#{column + 1}" for column in range(len(first.cells)))
        return Header(first.number - 1, first.delimiter, titles), ()

    def _refuse_other_ids(self, above: Sequence[SplitLine], first: SplitLine) -> None:
        """A header that nearly names the sites must not pass for a title: its order may differ."""
        sites = {name_key(site) for site in self._sites}
        for line in above:
            named = line.cells[-len(self._sites) :]
            strangers = [cell for cell in named if cell not in self._sites]
            alike = len(named) == len(self._sites) and sites & set(map(name_key, named))
            if line.delimiter == first.delimiter and alike and strangers:
                raise InputError(
                    f'{self._path}:{line.number}: "{strangers[0]}" is not a site.\n'
                    "Write the ids as in the sites file, or remove this line."
                )


def _share_of_numbers(line: SplitLine) -> float:
    return sum(map(is_number, line.cells[:100])) / len(line.cells[:100])


def _rows_under(line: SplitLine, data: bytes) -> int:
    """Ids are often numbers, and a row of the matrix may happen to equal them."""
    rows = itertools.islice(io.BytesIO(data), line.number, None)
    return sum(bool(row.strip(b",;| \t\n")) for row in rows)
