"""Bulk import into a table: new rows are added, and known rows take the later file's values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.store.project import Project
from motepilot.store.sites import ensure_site

_BATCH_ROWS = 50_000


@dataclass(frozen=True)
class Merged:
    added: int = 0
    changed: int = 0
    unchanged: int = 0

    def __add__(self, other: "Merged") -> "Merged":
        return Merged(
            self.added + other.added, self.changed + other.changed, self.unchanged + other.unchanged
        )


def merge(
    project: Project,
    table: str,
    key: Mapping[str, NDArray[Any]],
    values: Mapping[str, NDArray[Any]],
    changeable: str = "TRUE",
) -> Merged:
    """Merge columns with distinct keys. Only rows for which the SQL `changeable` holds change."""
    columns = {**key, **values}
    marks = {name: f"?{number}" for number, name in enumerate(columns, start=1)}

    def listed(names: Mapping[str, object]) -> tuple[str, str]:
        return f"({', '.join(names)})", f"({', '.join(marks[name] for name in names)})"

    insert = "INSERT INTO {} {} VALUES {} ON CONFLICT DO NOTHING".format(table, *listed(columns))
    update = "UPDATE {0} SET {1} = {2} WHERE {3} = {4} AND {1} IS NOT {2} AND {5}".format(
        table, *listed(values), *listed(key), changeable
    )
    total = Merged()
    with project.transaction():
        for rows in _batches(list(key.values()), list(columns.values())):
            added = project.connection.executemany(insert, rows).rowcount
            known = len(rows) - added
            changed = project.connection.executemany(update, rows).rowcount if known else 0
            total += Merged(added, changed, known - changed)
    return total


def ensure_sites(project: Project, names: Sequence[str]) -> NDArray[np.int64]:
    return np.array([ensure_site(project, name) for name in names], dtype=np.int64)


def _batches(key: list[NDArray[Any]], columns: list[NDArray[Any]]) -> Iterator[list[Any]]:
    """Rows in key order, in which a B-tree takes them several times faster."""
    order = np.lexsort(key[::-1])
    for start in range(0, len(order), _BATCH_ROWS):
        batch = order[start : start + _BATCH_ROWS]
        yield list(zip(*(column[batch].tolist() for column in columns), strict=True))
