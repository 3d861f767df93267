"""Targets files: the points that sensors are to cover, with their weights."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.sites.coordinates import AXES, axis_roles, in_metres, read_degrees
from motepilot.formats.table.header import Schema
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import Table

_TARGETS = Schema(
    names={
        **AXES,
        "weight": "weight weights w importance priority",
        "target": "target targetid id name label point site",
    },
    forms=("x,y", "latitude,longitude"),
    by_content=axis_roles,
)


@dataclass(frozen=True)
class Targets:
    names: tuple[str, ...]
    """For messages: each target's line, after its id if it has one."""
    positions: NDArray[np.float64]
    """(m, 2), in metres."""
    weights: NDArray[np.float64]
    warnings: tuple[str, ...] = ()


def read_targets(path: str | Path, projection: str | None = None) -> Targets:
    """Read `x,y[,weight]`, or degrees if `projection` took the sites from degrees to metres.

    A point that is listed twice counts twice.
    """
    table = Table.read(path, _TARGETS)
    positions = _metres(table) if projection is None else _projected(table, projection)
    weights = np.ones(len(positions))
    if (column := table.roles.get("weight")) is not None:
        [weights] = read_numbers(table, [column], shares=[column])
        usable = np.isfinite(weights) & (weights >= 0)
        table.refuse(~usable, column, "is not a weight", "Give a number of 0 or more.")
    for column, title in enumerate(table.titles):
        if title and column not in table.roles.values():
            table.warn(None, f'the column "{title}" was left out')
    names = [f"line {line}" for line in table.lines]
    if "target" in table.roles:
        ids = table.text(table.roles["target"])
        labels = (ids.values[code] for code in ids.codes)
        names = [
            f'"{id}" on {name}' if id else name for id, name in zip(labels, names, strict=True)
        ]
    return Targets(tuple(names), positions, weights, tuple(table.warnings))


def _metres(table: Table) -> NDArray[np.float64]:
    if not {"x", "y"} <= table.roles.keys():
        raise table.error(
            None, "the targets are in degrees and the sites in metres", "Give both in the same."
        )
    columns = [table.roles["x"], table.roles["y"]]
    numbers = _complete(table, columns, read_numbers(table, columns))
    return np.column_stack([in_metres(table, *each) for each in zip(columns, numbers, strict=True)])


def _projected(table: Table, projection: str) -> NDArray[np.float64]:
    from pyproj import Proj  # slow to load, and most files are in metres

    named = {"latitude", "longitude"} <= table.roles.keys()
    columns = [table.roles[axis] for axis in (("latitude", "longitude") if named else ("y", "x"))]
    north, east = _complete(table, columns, read_degrees(table, columns))
    if not named:
        table.warn(None, "x was taken as longitude and y as latitude, as the sites are in degrees")
    return np.column_stack(Proj(projection)(east, north))


def _complete(
    table: Table, columns: list[int], numbers: list[NDArray[np.float64]]
) -> list[NDArray[np.float64]]:
    for column, values in zip(columns, numbers, strict=True):
        table.refuse(np.isnan(values), column, "gives no coordinate", "Fill it in.")
    return numbers
