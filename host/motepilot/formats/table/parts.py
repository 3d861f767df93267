"""Reading a long table part by part, with the result that reading it whole would give."""

import itertools
import tempfile
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from motepilot.formats.hints import Hints
from motepilot.formats.table.header import Schema
from motepilot.formats.table.rows import RowBlock
from motepilot.formats.table.sources import open_table
from motepilot.formats.table.table import DoubtError, Table
from motepilot.formats.text import read_blocks
from motepilot.progress import Progress, silent

MAX_BYTES_IN_PARTS = 2**35
"""The most that a file may hold once it is unpacked, if it is read in parts."""

_CELLS_PER_PART = 1_500_000
_MOST_CELLS_IN_DOUBT = 10_000_000

_Part = TypeVar("_Part")
_Columns = Mapping[str, NDArray[np.float64]]


def read_in_parts(
    path: Path,
    schema: Schema,
    hints: Hints,
    parse: Callable[[Table], _Part],
    progress: Progress = silent,
) -> Iterator[_Part]:
    """`parse` each part. One that raises DoubtError is tried again with more rows."""
    content = read_blocks(path, MAX_BYTES_IN_PARTS, progress)
    source = open_table(path, content, schema, hints, MAX_BYTES_IN_PARTS)
    held: list[RowBlock] = []
    above, cells, enough = None, 0, _CELLS_PER_PART
    for rows in itertools.chain(source.blocks, [None]):
        if rows is None or (cells >= enough and len(rows.lines)):
            table = Table.of(source, held, above)
            table.can_grow = rows is not None and cells < _MOST_CELLS_IN_DOUBT
            table.is_last = rows is None
            try:
                part = parse(table)
            except DoubtError:
                if not table.can_grow:
                    raise
                enough = min(cells * 3 // 2, _MOST_CELLS_IN_DOUBT)
            else:
                above, held, cells, enough = table, [], 0, _CELLS_PER_PART
                yield part
        if rows is not None:
            held.append(rows)
            cells += len(rows.lines) * len(rows.columns)


def watching(progress: Progress, on_progress: Callable[[float], None] | None) -> Progress:
    """The first release's callback, which takes the fraction alone, as a `Progress`."""
    return progress if on_progress is None else lambda _, fraction: on_progress(fraction or 0.0)


class EarlierParts:
    """What a file has said so far, kept on disk, to tell which later rows repeat it.

    A series is the site, or the pair of sites, that a row is about.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._numbers: dict[Hashable, int] = {}
        self._parts: list[tuple[int, list[str], pd.DataFrame]] = []

    @classmethod
    @contextmanager
    def on_disk(cls) -> Iterator["EarlierParts"]:
        with tempfile.TemporaryFile() as file:
            yield cls(file)

    def add(
        self,
        names: Sequence[Hashable],
        series: NDArray[np.int64],
        time: NDArray[np.int64],
        values: _Columns,
    ) -> _Columns:
        """Keep a part with distinct keys. Return the earlier values for them, NaN for none."""
        numbers = [self._numbers.setdefault(name, len(self._numbers)) for name in names]
        key = [np.array(numbers)[series], time]
        spans = pd.Series(time).groupby(key[0]).agg(["min", "max"])
        earlier: dict[str, NDArray[np.float64]] = {}
        for start, columns, other in self._parts:
            other = other.reindex(spans.index)
            if ((other["min"] <= spans["max"]) & (other["max"] >= spans["min"])).any():
                found = self._load(start, columns).reindex(pd.MultiIndex.from_arrays(key))
                for name in values.keys() & columns:
                    known = earlier.setdefault(name, np.full(len(time), np.nan))
                    np.copyto(known, found[name].to_numpy(), where=np.isnan(known))
        self._parts.append((self._file.seek(0, 2), list(values), spans))
        for array in (*key, *values.values()):
            np.save(self._file, array)
        return earlier

    def _load(self, start: int, columns: list[str]) -> pd.DataFrame:
        self._file.seek(start)
        key = pd.MultiIndex.from_arrays([np.load(self._file), np.load(self._file)])
        return pd.DataFrame({name: np.load(self._file) for name in columns}, key)
