"""Steiner tree problems in SteinLib's STP format."""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.text import read_bytes, to_utf8

MOST_NODES = 5000
"""The costs are a dense matrix."""

_FORMS = {
    "nodes": "Nodes COUNT",
    "edges": "Edges COUNT",
    "terminals": "Terminals COUNT",
    "e": "E NODE NODE COST",
    "t": "T NODE",
    "root": "Root NODE",
}
_OTHER_PROBLEMS = ("a", "aa", "arcs", "tp", "nw", "md", "g")
_UNREAD_SECTIONS = ("comment", "comments", "coordinates", "presolve", "drawing", "tree")


@dataclass(frozen=True)
class Graph:
    """Node i of the file is row i - 1."""

    costs: NDArray[np.float64]
    """(n, n), infinite where there is no edge. Of parallel edges the cheapest counts."""
    terminals: tuple[int, ...]
    root: int | None
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(str(row + 1) for row in range(len(self.costs)))


@dataclass(frozen=True)
class _Statement:
    place: str
    key: str
    numbers: list[float]


def read_graph(path: str | Path) -> Graph:
    """Read an undirected graph with its terminals."""
    path = Path(path)
    data, warnings = to_utf8(path, read_bytes(path))
    entries = _entries(path, data.decode())
    size = _size(path, entries)
    costs = np.full((size, size), np.inf)
    for entry in entries:
        if entry.key == "e":
            first, second = (_row(entry, number, size) for number in entry.numbers[:2])
            costs[first, second] = costs[second, first] = min(
                costs[first, second], entry.numbers[2]
            )
    terminals, roots = (
        [_row(entry, entry.numbers[0], size) for entry in entries if entry.key == key]
        for key in ("t", "root")
    )
    if not terminals:
        raise InputError(f'{path}: there are no terminals.\nName each on a line "T NODE".')
    return Graph(costs, tuple(dict.fromkeys(terminals)), next(iter(roots), None), tuple(warnings))


def _entries(path: Path, text: str) -> list[_Statement]:
    entries, section = [], ""
    for number, line in enumerate(text.split("\n"), start=1):
        key, *words = line.partition("#")[0].lower().split() or [""]
        place = f"{path}:{number}"
        if key in ("section", "end"):
            section = words[0] if words else ""
        elif section in _UNREAD_SECTIONS:
            continue
        elif key in _OTHER_PROBLEMS:
            raise InputError(
                f'{place}: "{line.strip()}" belongs to a directed or weighted-node problem.\n'
                "Give an undirected graph, with costs on its edges alone."
            )
        elif key in _FORMS:
            numbers = [_amount(word) for word in words]
            if len(numbers) != _FORMS[key].count(" ") or any(map(math.isnan, numbers)):
                raise InputError(
                    f'{place}: cannot read "{line.strip()[:60]}".\n'
                    f'Write "{_FORMS[key]}", with numbers of 0 or more and a decimal point.'
                )
            entries.append(_Statement(place, key, numbers))
    return entries


def _amount(word: str) -> float:
    try:
        return float(word) if 0 <= float(word) < math.inf else math.nan
    except ValueError:
        return math.nan


def _size(path: Path, entries: list[_Statement]) -> int:
    """The number of nodes, once the file's own counts show that it is whole."""
    found = Counter(entry.key for entry in entries)
    if found["nodes"] != 1:
        raise InputError(
            f'{path}: there must be one line "Nodes COUNT".\nGive one graph, in the STP format.'
        )
    for entry in entries:
        if entry.key in ("edges", "terminals") and entry.numbers[0] != found[entry.key[0]]:
            raise InputError(
                f"{entry.place}: {entry.numbers[0]:g} {entry.key} are announced, and the file has "
                f"{found[entry.key[0]]}.\nCheck that it is complete, or correct the count."
            )
    [entry] = (entry for entry in entries if entry.key == "nodes")
    if entry.numbers[0] not in range(1, MOST_NODES + 1):
        raise InputError(
            f"{entry.place}: there are {entry.numbers[0]:g} nodes.\nGive from 1 to {MOST_NODES}."
        )
    return int(entry.numbers[0])


def _row(entry: _Statement, node: float, size: int) -> int:
    if not (node.is_integer() and 1 <= node <= size):
        raise InputError(f"{entry.place}: there is no node {node:g}.\nNumber them 1 to {size}.")
    return int(node) - 1
