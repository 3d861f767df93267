"""Bulk import into a table: new rows are added, and known rows take the later file's values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.store.project import Project
from motepilot.store.sites import ensure_site

_ROWS_PER_STATEMENT = 500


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
    row = f"({', '.join('?' * len(columns))})"
    differs = f"({', '.join(values)}) IS NOT ({', '.join(f'excluded.{name}' for name in values)})"
    update = ", ".join(f"{name} = excluded.{name}" for name in values)

    total = Merged()
    with project.transaction():
        for count, cells in _batches(list(key.values()), list(columns.values())):
            insert = f"INSERT INTO {table} ({', '.join(columns)}) VALUES {', '.join([row] * count)}"
            added = project.connection.execute(f"{insert} ON CONFLICT DO NOTHING", cells).rowcount
            changed = 0
            if added < count:
                upsert = (
                    f"{insert} ON CONFLICT DO UPDATE SET {update} WHERE {differs} AND {changeable}"
                )
                changed = project.connection.execute(upsert, cells).rowcount
            total += Merged(added, changed, count - added - changed)
    return total


def ensure_sites(project: Project, names: Sequence[str]) -> NDArray[np.int64]:
    return np.array([ensure_site(project, name) for name in names], dtype=np.int64)


def _batches(
    key: list[NDArray[Any]], columns: list[NDArray[Any]]
) -> Iterator[tuple[int, list[Any]]]:
    """(rows, their cells in one list), in key order, in which a B-tree takes them fastest."""
    order = np.lexsort(key[::-1])
    for start in range(0, len(order), _ROWS_PER_STATEMENT):
        batch = order[start : start + _ROWS_PER_STATEMENT]
        cells = np.stack([column[batch] for column in columns], axis=1, dtype=object)
        yield len(batch), cells.ravel().tolist()
