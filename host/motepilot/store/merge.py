"""Bulk import into a table: new rows are added, and known rows take the later file's values."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from os import SEEK_END
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motepilot.store.project import Project
from motepilot.store.sites import ensure_site

_ROWS_PER_STATEMENT = 500
_ROWS_PER_DRAIN, _SPOOL_IN_MEMORY = 500_000, 2**24
_SPOOLED = np.dtype([("time", np.int64), ("value", np.float64)])
_BULK_PRAGMAS = {"foreign_keys": 0, "cache_size": -65536}


@dataclass(frozen=True)
class Merged:
    added: int = 0
    changed: int = 0
    unchanged: int = 0

    def __add__(self, other: "Merged") -> "Merged":
        return Merged(
            self.added + other.added, self.changed + other.changed, self.unchanged + other.unchanged
        )


class _Batch(NamedTuple):
    rows: int
    shared: int
    """How many leading columns are the same in all rows."""
    cells: list[Any]
    """Binding them takes much of the time, so a shared column has only one."""


class _Piece(NamedTuple):
    offset: int
    sites: NDArray[np.int64]
    bounds: NDArray[np.int64]
    """The row at which each site starts, and the end."""


class Spool:
    """Holds series of readings back, and gives them up in order of channel, site and time.

    A file is mostly in order of time. SQLite takes half as long over rows that it can append to its
    tree as over rows that go into the middle.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._pieces: dict[int, list[_Piece]] = defaultdict(list)

    @classmethod
    @contextmanager
    def temporary(cls) -> Iterator["Spool"]:
        with SpooledTemporaryFile(_SPOOL_IN_MEMORY) as file:
            yield cls(file)

    def add(
        self, channel: int, site: NDArray[np.int64], time: NDArray[np.int64], value: NDArray[Any]
    ) -> None:
        """The rows must be in order of site and time."""
        rows = np.empty(len(site), _SPOOLED)
        rows["time"], rows["value"] = time, value
        starts = np.flatnonzero(np.diff(site, prepend=-1))
        bounds = np.append(starts, len(site))
        self._pieces[channel].append(_Piece(self._file.seek(0, SEEK_END), site[starts], bounds))
        self._file.write(rows.tobytes())

    def __len__(self) -> int:
        return sum(int(piece.bounds[-1]) for each in self._pieces.values() for piece in each)

    def drain(self) -> Iterator[tuple[int, NDArray[np.int64], NDArray[np.int64], NDArray[Any]]]:
        """A channel with columns of site, time and value, for some sites at a time."""
        for channel, pieces in sorted(self._pieces.items()):
            sites = np.concatenate([piece.sites for piece in pieces])
            counts = np.bincount(sites, np.concatenate([np.diff(each.bounds) for each in pieces]))
            group = np.cumsum(counts) // _ROWS_PER_DRAIN
            edges = np.append(np.flatnonzero(np.diff(group, prepend=-1)), len(counts))
            for first, end in itertools.pairwise(edges.tolist()):
                # One very long series is not held in memory as a whole.
                is_long = counts[first:end].sum() > 2 * _ROWS_PER_DRAIN
                for some in ([piece] for piece in pieces) if is_long else [pieces]:
                    found = [self._rows(piece, first, end) for piece in some]
                    site, rows = map(np.concatenate, zip(*found, strict=True))
                    order = np.lexsort([rows["time"], site])
                    yield channel, site[order], rows["time"][order], rows["value"][order]
        self._pieces.clear()
        self._file.truncate(0)

    def _rows(self, piece: _Piece, first: int, end: int) -> tuple[NDArray[np.int64], NDArray[Any]]:
        low, high = np.searchsorted(piece.sites, (first, end))
        bounds = piece.bounds[low : high + 1]
        self._file.seek(piece.offset + int(bounds[0]) * _SPOOLED.itemsize)
        data = self._file.read(int(bounds[-1] - bounds[0]) * _SPOOLED.itemsize)
        return np.repeat(piece.sites[low:high], np.diff(bounds)), np.frombuffer(data, _SPOOLED)


@contextmanager
def bulk(project: Project) -> Iterator[None]:
    """A transaction for many rows. Their ids must come from the database, as none is checked."""
    execute = project.connection.execute
    usual = {name: execute(f"PRAGMA {name}").fetchone()[0] for name in _BULK_PRAGMAS}
    try:
        for name, value in _BULK_PRAGMAS.items():
            execute(f"PRAGMA {name} = {value}")
        with project.transaction():
            yield
    finally:
        for name, value in usual.items():
            execute(f"PRAGMA {name} = {value}")


def merge(
    project: Project,
    table: str,
    key: Mapping[str, NDArray[Any]],
    values: Mapping[str, NDArray[Any]],
    changeable: str = "TRUE",
) -> Merged:
    """Merge columns with distinct keys, inside a transaction; it is quickest in order of the key.

    Only rows for which the SQL `changeable` holds change.
    """
    differs = f"({', '.join(values)}) IS NOT ({', '.join(f'excluded.{name}' for name in values)})"
    update = ", ".join(f"{name} = excluded.{name}" for name in values)
    overwrite = f"UPDATE SET {update} WHERE {differs} AND {changeable}"

    def run(action: str, batch: _Batch) -> int:
        statement = _insert(table, (*key, *values), batch.shared, batch.rows, action)
        return project.connection.execute(statement, batch.cells).rowcount

    total = Merged()
    for batch in _batches([*key.values()], [*values.values()]):
        added = run("NOTHING", batch)
        changed = run(overwrite, batch) if added < batch.rows else 0
        total += Merged(added, changed, batch.rows - added - changed)
    return total


def ensure_sites(project: Project, names: Sequence[str]) -> NDArray[np.int64]:
    return np.array([ensure_site(project, name) for name in names], dtype=np.int64)


@lru_cache(maxsize=32)
def _insert(table: str, columns: tuple[str, ...], shared: int, count: int, action: str) -> str:
    marks = [f"?{number + 1}" for number in range(shared)] + ["?"] * (len(columns) - shared)
    rows = ",".join([f"({','.join(marks)})"] * count)
    # OR FAIL spares SQLite a journal for the statement; the transaction undoes a failure.
    return (
        f"INSERT OR FAIL INTO {table} ({', '.join(columns)}) VALUES {rows} ON CONFLICT DO {action}"
    )


def _batches(key: list[NDArray[Any]], values: list[NDArray[Any]]) -> Iterator[_Batch]:
    length = len(key[0])
    starts = np.arange(0, length, _ROWS_PER_STATEMENT)
    same = [np.minimum.reduceat(c, starts) == np.maximum.reduceat(c, starts) for c in key]
    for start, shared in zip(starts.tolist(), np.cumprod(same, 0).sum(0).tolist(), strict=True):
        count, own = min(_ROWS_PER_STATEMENT, length - start), [*key[shared:], *values]
        cells = [column[start].item() for column in key[:shared]] + [None] * (count * len(own))
        for place, column in enumerate(own, start=shared):
            cells[place :: len(own)] = column[start : start + count].tolist()
        yield _Batch(count, shared, cells)
