"""A result as plain values: what `--json` prints, and what the methods of `Project` return."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import PurePath
from typing import Any

from motepilot import notebook
from motepilot.wording import cell


class Result(dict[str, Any]):
    """The JSON object that a command prints. Each key can also be read as an attribute."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"this result has no {key!r}; it has {', '.join(self)}")
        return self[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def _repr_html_(self) -> str:
        values = {key: value for key, value in _flat(self).items() if value != []}
        records = {key: value for key, value in values.items() if _holds_records(value)}
        facts = {key: _readable(value) for key, value in values.items() if key not in records}
        tables = (_table(key, [_flat(row) for row in rows]) for key, rows in records.items())
        return notebook.facts("Result", facts) + "".join(tables)


def plain(value: Any) -> Any:
    """Dataclasses, mappings, arrays, paths and times as JSON's kinds; NaN becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return Result({f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)})
    if isinstance(value, Mapping):
        return Result({str(key): plain(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return plain(sorted(value))
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, PurePath):
        return str(value)
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def _flat(result: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of inner objects follow their own, after a dot."""
    flat: dict[str, Any] = {}
    for key, value in result.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": item for inner, item in _flat(value).items()}
        else:
            flat[key] = value
    return flat


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _readable(value: object) -> object:
    """Brackets keep the edges of a tree, and the slots of a schedule, apart."""
    if isinstance(value, list):
        return [f"({cell(item)})" if isinstance(item, list) else item for item in value]
    return value


def _table(title: str, rows: list[dict[str, Any]]) -> str:
    header = list(dict.fromkeys(key for row in rows for key in row))
    return notebook.table(title, header, [[_readable(r.get(key)) for key in header] for r in rows])
