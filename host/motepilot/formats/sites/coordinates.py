"""Columns of coordinates: lengths, degrees however they are written, and map grids."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.header import Roles
from motepilot.formats.table.missing import is_missing, missing_codes
from motepilot.formats.table.numbers import is_number, read_numbers
from motepilot.formats.table.table import Table
from motepilot.formats.table.titles import name_key, split_unit
from motepilot.formats.table.units import METRES, known_unit

AXES = {
    "x": "x xm posx xpos xcoord xcoordinate xposition easting",
    "y": "y ym posy ypos ycoord ycoordinate yposition northing",
    "latitude": "latitude lat latdeg latitudedeg",
    "longitude": "longitude lon long lng londeg longitudedeg",
}
OWN_PLANE = ("metres", "meters", "m")
"""What --crs is for x and y that lie on no map."""

_FARTHEST_M = 1e8
_QUALIFIERS = r"(?:dd|dms|deg(?:rees)?|dec(?:imal)?|wgs84|[nsew]|north|south|east|west)*"
_OTHER_NAMES = {
    "latitude": re.compile(rf"(?:gps|decimal|geo)?(?:lat|latitude|breite){_QUALIFIERS}"),
    "longitude": re.compile(rf"(?:gps|decimal|geo)?(?:long?|lng|longitude|laenge){_QUALIFIERS}"),
    "x": re.compile(r"utm(?:e|x|east|easting)|eastingm|pointx"),
    "y": re.compile(r"utm(?:n|y|north|northing)|northingm|pointy"),
}
_SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_FIGURE = re.compile(r"\d+(?:[.,]\d+)?")
_ANGLE = re.compile(
    r"([NSEW]?) ?([-+\u2212]?)(\d[\d.,°º:'\"dms \u02da\u2032\u2033\u2019\u201d]*)([NSEWnew]?)"
)
_UTM_ZONE = re.compile(r"(\d\d?) ?([C-X]|NORTH|SOUTH)?")
_BAND_S = (3_540_000, 4_440_000)  # the northings from 32° to 40° north

_Column = NDArray[np.float64]


def axis_roles(titles: Sequence[str], rows: Sequence[Sequence[str]], roles: Roles) -> Roles:
    """`roles`, with coordinates that have longer titles, such as "Lat °S" or "UTM_E"."""
    for role, pattern in _OTHER_NAMES.items():
        if found := [n for n, title in enumerate(titles) if pattern.fullmatch(name_key(title))]:
            roles.setdefault(role, found[0])
    return roles


def in_metres(table: Table, column: int, values: _Column) -> _Column:
    written = split_unit(table.titles[column])[1]
    unit = known_unit(re.sub(r"(?i) ?a\.?m?\.?s\.?l\.?$", "", written) or "m")
    if unit is None or unit.standard not in METRES:
        raise table.error(
            None,
            f'"{written}" in "{table.titles[column]}" is not a known unit of length',
            "Use m, cm, mm, km or ft; for degrees, call the columns latitude and longitude.",
        )
    metres = values * (unit.size * METRES[unit.standard])
    table.refuse(abs(metres) > _FARTHEST_M, column, "is too far away", "Give metres.")
    return metres


def read_degrees(table: Table, columns: Sequence[int]) -> list[_Column]:
    """The columns of latitude and longitude, as degrees north and east."""
    axes = dict(zip(_SIDES, columns, strict=True))
    spelt = {axis: _spelt_out(table, column, axis) for axis, column in axes.items()}
    plain = iter(read_numbers(table, [axes[axis] for axis in axes if spelt[axis] is None]))
    found = []
    for (axis, column), limit in zip(axes.items(), (90, 360), strict=True):
        values = next(plain) if (written := spelt[axis]) is None else written
        values[np.isin(values, missing_codes())] = np.nan
        values = _signed(table, column, axis, _with_minutes(table, column, values))
        remedy = "Give degrees, and check that the columns are not swapped."
        table.refuse(abs(values) > limit, column, f"is not a {axis}", remedy)
        found.append(values)
    return found


def to_degrees(crs: str, x: _Column, y: _Column, place: str) -> list[_Column]:
    """Latitude and longitude from the easting and northing of a map's grid."""
    from pyproj import Transformer  # slow to load, and most files need none
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError) as error:
        raise InputError(
            f'{place}: there is no coordinate system "{crs[:80]}".\nGive one such as EPSG:32632.'
        ) from error
    east, north = map(np.array, transformer.transform(x.tolist(), y.tolist()))
    if not ((abs(north) <= 90) & (abs(east) <= 360))[~np.isnan(x)].all():
        raise InputError(f"{place}: a site lies outside {crs}.\nCheck the system, and x and y.")
    return [np.where(np.isnan(x), np.nan, each) for each in (north, east)]


def across_utm_zones(table: Table, x: _Column, y: _Column) -> list[_Column] | None:
    """Latitude and longitude, if the rows lie in several zones, whose grids do not join up."""
    keys, placed = [name_key(title) for title in table.titles], ~np.isnan(x)
    column = next((n for n, key in enumerate(keys) if key in ("zone", "utmzone", "utm")), None)
    if column is None or not placed.any() or not (abs(x[placed] - 500_000) < 400_000).all():
        return None
    zones = table.text(column).renamed(str.upper)
    if sides := [n for n, key in enumerate(keys) if key in ("hemisphere", "band", "zoneletter")]:
        zones = zones.joined("", table.text(sides[0]).renamed(str.upper))
    used = np.unique(zones.codes[placed]).tolist()
    parts = [_UTM_ZONE.fullmatch(zones.values[code]) for code in used]
    if len({part[1] if part else None for part in parts}) < 2:
        return None
    table.roles |= dict(zip(("UTM zone", "hemisphere"), (column, *sides), strict=False))
    degrees = np.full((2, len(x)), np.nan)
    for code, part in zip(used, parts, strict=True):
        rows = placed & (zones.codes == code)
        side = part[2] if part and 1 <= int(part[1]) <= 60 else None
        if not part or not side or (side == "S" and _BAND_S[0] < y[rows].max() < _BAND_S[1]):
            raise table.error(
                int(rows.argmax()),
                f'the sites lie in several UTM zones, and "{zones.values[code]}" does not say '
                "which zone and hemisphere",
                "Write zones as 32 north or 33 south.",
            )
        south = side in ("S", "SOUTH") or side < "N"
        crs = f"EPSG:{(32700 if south else 32600) + int(part[1])}"
        degrees[:, rows] = to_degrees(crs, x[rows], y[rows], str(table.path))
    return [*degrees]


def looks_like_degrees(plane: NDArray[np.float64]) -> bool:
    """Whether (n, 2) x and y can hardly be metres. A floor plan has its origin near its sites,
    which lie more than half a metre apart, and are not measured to a tenth of a millimetre.
    """
    if not len(plane) or not 2 < abs(plane).max() <= 180:
        return False
    extent = np.ptp(plane, axis=0).max()
    if 1e-6 < extent < 0.5:
        return True
    is_fine = np.mean(abs(plane - plane.round(3)) > 1e-9) > 0.6
    return bool(is_fine and len(plane) > 2 and 0 < 3 * extent < np.hypot(*abs(plane).min(axis=0)))


def _spelt_out(table: Table, column: int, axis: str) -> _Column | None:
    """Cells such as 33°27'14.2"S or N 47.3; None if all are plain numbers."""
    cells = table.text(column)
    if all(is_number(cell) or is_missing(cell) for cell in cells.values):
        return None
    letters = "".join(side[0] for side in _SIDES[axis]).upper()

    def degrees(cell: str) -> float:
        if is_missing(cell):
            return np.nan
        found = _ANGLE.fullmatch(cell if "m" in cell else re.sub("s$", "S", cell))
        figures = [float(each.replace(",", ".")) for each in _FIGURE.findall(cell)]
        side = (found[1] + found[4]).upper() if found else ""
        if side and side not in letters:
            raise table.cell_error(column, cell, f"is not a {axis}", "Are the columns swapped?")
        whole = all(each.is_integer() for each in figures[:-1])
        if not found or len(figures) > 3 or not whole or max(figures[1:], default=0) > 60:
            remedy = "Write degrees as -33.4539 or 33°27'14\"S."
            raise table.cell_error(column, cell, f"is not a number, or a {axis}", remedy)
        size = sum(figure / 60**place for place, figure in enumerate(figures))
        return -size if side == letters[1] or found[2] not in ("", "+") else size

    return np.array([*map(degrees, cells.values)])[cells.codes]


def _with_minutes(table: Table, column: int, degrees: _Column) -> _Column:
    """lat_deg may have lat_min and lat_sec beside it."""
    keys = [name_key(title) for title in table.titles]
    for part, size in (("min", 60), ("sec", 3600)):
        if keys[column].endswith("deg") and (key := keys[column][:-3] + part) in keys:
            table.roles[f"{part}. of {table.titles[column]}"] = keys.index(key)
            degrees = (
                degrees + np.copysign(read_numbers(table, [keys.index(key)])[0], degrees) / size
            )
    return degrees


def _signed(table: Table, column: int, axis: str, degrees: _Column) -> _Column:
    """Negative where the title, or a column of letters, says south or west."""
    ahead, behind = _SIDES[axis]
    for other in (column + 1, column - 1):
        sides = table.text(other).renamed(str.lower) if 0 <= other < len(table.titles) else None
        letters = {ahead, behind, ahead[0], behind[0], ""}
        if sides and other not in table.roles.values() and {""} != {*sides.values} <= letters:
            table.roles[f"side of the {axis}"] = other
            is_behind = np.array([side[:1] == behind[0] for side in sides.values])[sides.codes]
            return np.where(is_behind, -abs(degrees), degrees)
    words = re.findall(r"[a-z]+", re.sub(r"deg(?:rees)?", " ", table.titles[column].lower()))
    if not {behind, behind[0]} & {*words} or {ahead, ahead[0]} & {*words}:
        return degrees
    if (degrees > 0).any():
        fault = f"is negative, unlike others, under a title that says {behind}"
        table.refuse(degrees < 0, column, fault, f"Give signed degrees, under the title {axis}.")
    table.uses[column] = f"{axis}, {behind}"
    return -abs(degrees)
