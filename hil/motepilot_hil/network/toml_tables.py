"""The tables of a rig file: rules for their values, and errors that name a line."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from motepilot.errors import InputError


class KeyRule(NamedTuple):
    allows: Callable[[Any], bool]
    wanted: str


def whole(low: int, high: int) -> KeyRule:
    return KeyRule(
        lambda v: type(v) is int and low <= v <= high, f"a whole number, {low} to {high}"
    )


def number(low: float, high: float) -> KeyRule:
    return KeyRule(lambda v: is_number(v) and low <= v <= high, f"a number, {low:g} to {high:g}")


def list_of(allows: Callable[[Any], bool], wanted: str) -> KeyRule:
    return KeyRule(lambda v: isinstance(v, list) and all(map(allows, v)), wanted)


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


FLAG = KeyRule(lambda v: type(v) is bool, "true or false")
TEXT = KeyRule(lambda v: isinstance(v, str) and bool(v.strip()), "text in quotes")


class RigTable:
    """Checked values, and the lines that they came from."""

    def __init__(
        self, path: Path, lines: Mapping[int, str], values: Any, rules: Mapping[str, KeyRule]
    ) -> None:
        self.path, self._lines = path, lines
        self.values: dict[str, Any] = values
        for key, value in values.items():
            if key not in rules:
                self.fail(key, f'"{key}" means nothing here', f"Choose from {', '.join(rules)}")
            if not rules[key].allows(value):
                self.fail(key, f"{key} is {value!r}", f"Give {rules[key].wanted}")

    def children(self, key: str, rules: Mapping[str, KeyRule]) -> "list[RigTable]":
        tables = self.values.get(key, [])
        heads = [n for n, line in self._lines.items() if re.match(rf"\s*\[\[\s*{key}\s*]]", line)]
        if len(heads) != len(tables):  # they are written inline
            heads = [self.line(key)] * len(tables)
        return [
            RigTable(self.path, {n: s for n, s in self._lines.items() if n >= head}, table, rules)
            for head, table in zip(heads, tables, strict=True)
        ]

    def child(self, key: str, rules: Mapping[str, KeyRule]) -> "RigTable":
        lines = {n: text for n, text in self._lines.items() if n >= self.line(key)}
        return RigTable(self.path, lines, self.values[key], rules)

    def line(self, key: str) -> int:
        """That of the key, or else of the table's head."""
        start = re.compile(rf"""[\s\[]*(\w+\.)?["']?{re.escape(key)}["']?\s*[=.\]]""")
        found = (at for at, line in self._lines.items() if start.match(line))
        head = min(self._lines, default=1)
        return next(found, head) if key in self.values else head

    def require(self, key: str, example: str) -> Any:
        if key not in self.values:
            self.fail(key, f"{key} is missing", f"Add a line such as: {key} = {example}")
        return self.values[key]

    def fail(self, key: str, cause: str, remedy: str) -> NoReturn:
        raise InputError(f"{self.path}:{self.line(key)}: {cause}.\n{remedy}.")
