"""Sites files: ids with positions in metres or in degrees."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.formats.table.header import Schema, split_unit
from motepilot.formats.table.keys import SITE_NAMES, distinct_rows
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import LeftOut, Table

SITES = Schema(
    names={
        "site": SITE_NAMES,
        "x": "x xm posx xpos xcoord xcoordinate xposition easting",
        "y": "y ym posy ypos ycoord ycoordinate yposition northing",
        "z": "z zm posz zpos zcoord zcoordinate zposition height altitude alt elevation elev",
        "latitude": "latitude lat latdeg latitudedeg",
        "longitude": "longitude lon long lng londeg longitudedeg",
    },
    forms=("site,x,y", "site,latitude,longitude"),
)
_METRES_PER_UNIT = {
    **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0),
    **{"mm": 0.001, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}
_FARTHEST_M = 1e8
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Sites:
    names: tuple[str, ...]
    positions: NDArray[np.float64]
    """(n, 2) or (n, 3), in metres. The row of a site with no position is NaN."""
    degrees: NDArray[np.float64] | None = None
    """(n, 2), latitude and longitude as the file gave them."""
    projection: str | None = None
    """The PROJ string that took `degrees` to `positions`."""
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    """Spare columns and repeated rows, which are too usual for a warning."""

    def projected(self, projection: str) -> "Sites":
        """The same sites, with their degrees taken to metres by `projection`."""
        from pyproj import Proj  # slow to load, and most files are in metres

        if self.degrees is None:
            return self
        metres = np.column_stack(Proj(projection)(self.degrees[:, 1], self.degrees[:, 0]))
        positions = self.positions.copy()
        positions[:, :2] = np.where(np.isnan(self.degrees), np.nan, metres)
        return replace(self, positions=positions, projection=projection)


def read_sites(path: str | Path, hints: Hints = NO_OPTIONS) -> Sites:
    """Read `site,x,y[,z]` or `site,latitude,longitude[,z]`.

    Degrees go through the projection that keeps distances from the sites' centre.
    """
    table = Table.read(path, SITES, hints)
    in_degrees = {"latitude", "longitude"} <= table.roles.keys()
    if in_degrees and "x" in table.roles:
        table.warn(None, "latitude and longitude were used, and x and y were left out")
    axes = ["latitude", "longitude"] if in_degrees else ["x", "y"]
    columns = [table.roles[axis] for axis in (*axes, "z") if axis in table.roles]
    ids = table.ids(table.roles["site"])
    if ids.values[-1].casefold().rstrip(":") in _SUMMARIES:
        remedy = "Remove the row or, if it is a site, move it up."
        raise table.cell_error(
            table.roles["site"], ids.values[-1], "looks like a summary row", remedy
        )
    numbers = read_numbers(table, columns)
    if len(numbers) == 3 and np.isnan(numbers[2]).all():
        del numbers[2], columns[2]

    placed = ~np.isnan(numbers[:2]).all(axis=0)
    for index, (column, values) in enumerate(zip(columns, numbers, strict=True)):
        table.refuse(placed & np.isnan(values), column, "gives no coordinate", "Fill it in.")
        values[~placed] = np.nan
        if in_degrees and index < 2:
            limit, fault = ((90, "is not a latitude"), (360, "is not a longitude"))[index]
            remedy = "Give decimal degrees, and check that the columns are not swapped."
            table.refuse(abs(values) > limit, column, fault, remedy)
        else:
            values *= _metres_per_unit(table, column)
            table.refuse(abs(values) > _FARTHEST_M, column, "is too far away", "Give metres.")
    first = distinct_rows(table, [ids.codes], numbers, "site")
    positions = np.column_stack(numbers)[first]
    table.leave_out_rows(~first, "a repeated row")
    table.leave_out_other_columns()

    _, left_out = table.remarks()
    sites = Sites(tuple(ids.values), positions, warnings=tuple(table.warnings), left_out=left_out)
    if in_degrees and placed.any():
        degrees = positions[:, :2]
        return replace(sites, degrees=degrees).projected(_projection_around(degrees))
    _refuse_degrees_in_disguise(table, positions)
    return sites


def _metres_per_unit(table: Table, column: int) -> float:
    unit = split_unit(table.titles[column])[1]
    if unit.lower() not in _METRES_PER_UNIT:
        raise table.error(
            None,
            f'"{unit}" in "{table.titles[column]}" is not a known unit of length',
            "Use m, cm, mm, km or ft; for degrees, call the columns latitude and longitude.",
        )
    return _METRES_PER_UNIT[unit.lower()]


def _refuse_degrees_in_disguise(table: Table, positions: NDArray[np.float64]) -> None:
    """No deployment fits in half a metre, far from the origin of its own floor plan."""
    plane = positions[~np.isnan(positions[:, 0]), :2]
    if not len(plane) or split_unit(table.titles[table.roles["x"]])[1]:
        return
    if 1e-6 < np.ptp(plane, axis=0).max() < 0.5 and 2 < abs(plane).max() <= 180:
        raise table.error(
            None,
            "x and y look like degrees: as metres, all sites would lie within half a metre",
            'Call the columns longitude and latitude or, if they are metres, "x (m)" and "y (m)".',
        )


def _projection_around(degrees: NDArray[np.float64]) -> str:
    latitude = np.nanmean(degrees[:, 0])
    # The mean direction, which stays right for sites on both sides of the 180th meridian.
    longitude = np.angle(np.nanmean(np.exp(1j * np.radians(degrees[:, 1]))), deg=True)
    return f"+proj=aeqd +lat_0={latitude:.6f} +lon_0={longitude:.6f} +datum=WGS84 +units=m"
