"""Outlines and regions, as GeoJSON polygons."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from motepilot.errors import InputError
from motepilot.formats.geojson import load_geojson
from motepilot.formats.table.titles import name_key
from motepilot.formats.text import read_bytes, to_utf8

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_PROPERTIES = {"most": ("most", "maxsensors", "atmost", "max"), "weight": ("weight", "importance")}


@dataclass(frozen=True)
class Area:
    name: str
    shape: "BaseGeometry"
    """In metres."""
    most: int | None
    """How many sensors it may hold."""
    weight: float | None


@dataclass(frozen=True)
class Areas:
    areas: tuple[Area, ...]
    warnings: tuple[str, ...] = ()


def read_areas(path: str | Path, projection: str | None = None) -> Areas:
    """Read polygons with the optional properties `name`, `most` and `weight`.

    Coordinates are in the sites' own terms: longitude and latitude if `projection` took the sites
    to metres, and otherwise metres.
    """
    path = Path(path)
    data, warnings = to_utf8(path, read_bytes(path))
    _, features = load_geojson(path, data)
    if not features:
        raise InputError(f"{path}: there is no polygon.\nGive GeoJSON with at least one.")
    areas = (_area(path, number, each, projection) for number, each in enumerate(features, start=1))
    return Areas(tuple(areas), tuple(warnings))


def _area(path: Path, number: int, feature: Mapping[str, Any], projection: str | None) -> Area:
    given = feature.get("properties")
    properties = {name_key(k): v for k, v in given.items()} if isinstance(given, dict) else {}
    name = str(properties.get("name") or f"feature {number}")
    place = f'{path}: "{name}"'
    most, weight = (_amount(place, properties, role) for role in _PROPERTIES)
    if most is not None and not most.is_integer():
        raise InputError(f"{place} may hold {most:g} sensors.\nGive a whole number.")
    shape = _shape(place, feature.get("geometry", feature), projection)
    return Area(name, shape, None if most is None else int(most), weight)


def _amount(place: str, properties: Mapping[str, Any], role: str) -> float | None:
    # A GIS writes null or "" for an empty field, and numbers as text from a text field.
    for value in (properties.get(key) for key in _PROPERTIES[role]):
        if value not in (None, ""):
            try:
                amount = float(str(value))
            except ValueError:
                amount = math.nan
            if not 0 <= amount < math.inf:
                raise InputError(f"{place} has {value!r} as its {role}.\nGive a number, 0 or more.")
            return amount
    return None


def _shape(place: str, geometry: object, projection: str | None) -> "BaseGeometry":
    import shapely  # These are slow to load, and few commands need them.
    from pyproj import Proj

    try:
        shape = shapely.from_geojson(json.dumps(geometry))
    except shapely.errors.GEOSException as error:
        raise InputError(
            f"{place} cannot be read ({error}).\nGive a Polygon whose rings end where they start."
        ) from error
    if shape.geom_type not in ("Polygon", "MultiPolygon") or shape.is_empty:
        raise InputError(f"{place} is a {shape.geom_type} with no area.\nGive a Polygon.")
    if projection is not None:
        if (abs(shapely.get_coordinates(shape)) > (360, 90)).any():
            raise InputError(
                f"{place} is not in degrees, as the sites are.\nGive longitude, then latitude."
            )
        shape = shapely.transform(shape, lambda at: np.column_stack(Proj(projection)(*at.T)))
    if not shape.is_valid:
        raise InputError(
            f"{place} is not a simple shape ({shapely.is_valid_reason(shape)}).\n"
            "Draw it so that its sides do not cross."
        )
    return shape
