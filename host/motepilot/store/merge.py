"""Bulk import into a table: new rows are added, and known rows take the later file's values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motepilot.store.project import Project
from motepilot.store.sites import ensure_site

_ROWS_PER_STATEMENT = 500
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
