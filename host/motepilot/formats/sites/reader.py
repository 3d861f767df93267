"""Sites files: ids with positions in metres or in degrees, as a table or a map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import NO_OPTIONS, Hints
from motepilot.formats.sites import coordinates
from motepilot.formats.sites.maps import MapPoints, read_points
from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import SITE_NAMES, distinct_rows
from motepilot.formats.table.missing import missing_codes
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import ColumnUse, LeftOut, Table
from motepilot.formats.table.titles import name_key, split_unit
from motepilot.formats.table.units import Unit, known_unit
from motepilot.formats.text import read_bytes
from motepilot.wording import listed

SITES = Schema(
    names={
        "site": SITE_NAMES,
        **coordinates.AXES,
        "z": "z zm posz zpos zcoord zcoordinate zposition height altitude alt elevation elev",
    },
    forms=("site,x,y", "site,latitude,longitude"),
    by_content=coordinates.axis_roles,
)
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_FAR_FROM_ZERO = 2.0  # degrees

_Column = NDArray[np.float64]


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
    columns: tuple[ColumnUse, ...] = ()
    without_height: tuple[str, ...] = ()
    """Sites whose height is unknown, though others have one. They stand at 0 in `positions`."""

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
    """Read `site,x,y[,z]` or `site,latitude,longitude[,z]`, or the points of GeoJSON, KML or GPX.

    Degrees go through the projection that keeps distances from the sites' centre.
    """
    path = Path(path)
    data = read_bytes(path)
    if (points := read_points(path, data, hints)) is not None:
        return _from_map(path, points, hints)
    names = {"site": f"{name_key(hints.site_column or '')} {SITE_NAMES}"}
    table = Table.read(path, replace(SITES, names={**SITES.names, **names}), hints, data)
    ids = table.ids(table.roles["site"])
    if ids.values[-1].casefold().rstrip(":") in _SUMMARIES:
        remedy = "Remove the row or, if it is a site, move it up."
        raise table.cell_error(
            table.roles["site"], ids.values[-1], "looks like a summary row", remedy
        )
    numbers, in_degrees = _positions(table)
    first = distinct_rows(table, [ids.codes], numbers, "site")
    table.leave_out_rows(~first, "a repeated row")
    table.leave_out_other_columns()
    sites = _sites(path, ids.values, np.column_stack(numbers)[first], table.warnings, in_degrees)
    return replace(sites, left_out=table.remarks()[1], columns=table.column_uses())


def _positions(table: Table) -> tuple[list[_Column], bool]:
    """Two coordinates and the height, and whether the two are latitude and longitude."""
    roles = table.roles
    in_degrees = {"latitude", "longitude"} <= roles.keys()
    if in_degrees and "x" in roles:
        table.warn(None, "latitude and longitude were used, and x and y were left out")
        table.uses |= {roles[axis]: "left out" for axis in "xy" if axis in roles}
    columns = [roles[axis] for axis in (("latitude", "longitude") if in_degrees else "xy")]
    if not in_degrees and known_unit(split_unit(table.titles[columns[0]])[1]) == Unit("°"):
        in_degrees, columns = True, columns[::-1]
    heights = [roles["z"]] if "z" in roles else []
    if in_degrees:
        numbers = coordinates.read_degrees(table, columns) + read_numbers(table, heights)
    else:
        numbers = read_numbers(table, columns + heights)
    placed = ~np.isnan(numbers[:2]).all(axis=0)
    for column, values in zip(columns, numbers, strict=False):
        table.refuse(placed & np.isnan(values), column, "gives no coordinate", "Fill it in.")
    height = np.full(len(table.lines), np.nan)
    if heights:
        known = placed & ~np.isin(numbers[2], missing_codes())
        height[known] = numbers[2][known]
        height = coordinates.in_metres(table, heights[0], height) if known.any() else height
    if not in_degrees:
        numbers, in_degrees = _on_a_plane(table, columns, numbers[0], numbers[1])
    return [*numbers[:2], height], in_degrees


def _on_a_plane(
    table: Table, columns: Sequence[int], x: _Column, y: _Column
) -> tuple[list[_Column], bool]:
    crs = table.hints.crs
    if crs is not None and crs not in coordinates.OWN_PLANE:
        table.uses |= {n: f"{axis}, in {crs}" for axis, n in zip("xy", columns, strict=True)}
        return coordinates.to_degrees(crs, x, y, str(table.path)), True
    x, y = coordinates.in_metres(table, columns[0], x), coordinates.in_metres(table, columns[1], y)
    if degrees := coordinates.across_utm_zones(table, x, y):
        return degrees, True
    plane = np.column_stack([x, y])[~np.isnan(x)]
    if crs is None and not split_unit(table.titles[columns[0]])[1]:
        # A GIS puts X and Y in capitals before the other columns.
        from_gis = table.titles[:2] == ("X", "Y") and (abs(plane) <= (180, 90)).all()
        if coordinates.looks_like_degrees(plane) or (from_gis and (plane != plane.round(4)).any()):
            raise table.error(
                None,
                "x and y look like degrees, and not like metres",
                'Call the columns longitude and latitude, or else "x (m)" and "y (m)". '
                "Or give --crs EPSG:4326 for degrees, and --crs metres for metres.",
            )
    return [x, y], False


def _from_map(path: Path, points: MapPoints, hints: Hints) -> Sites:
    places: dict[str, list[float]] = {}
    for name, at in zip(points.names, points.coordinates, strict=True):
        if places.setdefault(name, at)[:2] != at[:2]:
            raise InputError(f'{path}: two points are called "{name}".\nRename one of them.')
    x, y, z = np.array([*places.values()]).T
    z[np.isin(z, missing_codes()) | np.isinf(z)] = np.nan
    crs = points.crs or hints.crs
    if crs is None and (abs(np.array([x, y])).max(axis=1) > (360, 90)).any():
        remedy = "Export them in WGS 84. Or name their system with --crs, such as EPSG:32632."
        raise InputError(f"{path}: the points are not in degrees.\n{hints.advice(remedy)}")
    in_degrees = crs not in coordinates.OWN_PLANE
    plane = coordinates.to_degrees(crs or "EPSG:4326", x, y, str(path)) if in_degrees else [x, y]
    return _sites(path, [*places], np.column_stack([*plane, z]), points.warnings, in_degrees)


def _sites(
    path: Path,
    names: Sequence[str],
    positions: NDArray[np.float64],
    warnings: Sequence[str],
    in_degrees: bool,
) -> Sites:
    at_zero = (positions[:, :2] == 0).all(axis=1)
    others = positions[~at_zero & ~np.isnan(positions[:, 0]), :2]
    if in_degrees and at_zero.any() and (np.hypot(*others.T) > _FAR_FROM_ZERO).all():
        positions[at_zero] = np.nan
        lost = listed(np.array(names)[at_zero])
        warnings = [*warnings, f"{path}: 0,0 lies at sea, and was taken as no position for {lost}."]
    placed = ~np.isnan(positions[:, 0])
    flat = placed & np.isnan(positions[:, 2])
    if (flat == placed).all():
        positions, flat[:] = positions[:, :2], False
    positions[flat, 2:] = 0
    without_height = tuple(name for name, lacks in zip(names, flat, strict=True) if lacks)
    sites = Sites(tuple(names), positions, warnings=tuple(warnings), without_height=without_height)
    if not (in_degrees and placed.any()):
        return sites
    degrees = positions[:, :2]
    return replace(sites, degrees=degrees).projected(_projection_around(degrees))


def _projection_around(degrees: NDArray[np.float64]) -> str:
    latitude = np.nanmean(degrees[:, 0])
    # The mean direction, which stays right for sites on both sides of the 180th meridian.
    longitude = np.angle(np.nanmean(np.exp(1j * np.radians(degrees[:, 1]))), deg=True)
    return f"+proj=aeqd +lat_0={latitude:.6f} +lon_0={longitude:.6f} +datum=WGS84 +units=m"
