"""Plans as GeoJSON, which maps and GIS tools open."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

Feature = dict[str, Any]
Position = Sequence[float] | None
"""x and y, or longitude and latitude, and perhaps a height. None gives a feature no geometry."""


def on_earth(latitude: float, longitude: float, *height: float) -> tuple[float, ...]:
    """In the format's order, and with a longitude within its 180 degrees."""
    east = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    return (east, latitude, *height)


def point(coordinates: Position, properties: Mapping[str, object]) -> Feature:
    return _feature(coordinates and {"type": "Point", "coordinates": [*coordinates]}, properties)


def line(start: Position, end: Position, properties: Mapping[str, object]) -> Feature:
    geometry = start and end and {"type": "LineString", "coordinates": [[*start], [*end]]}
    return _feature(geometry, properties)


def collection(features: Iterable[Feature], about: Mapping[str, object]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "properties": dict(about), "features": list(features)}


def write_geojson(stream: TextIO, content: Mapping[str, Any]) -> None:
    json.dump(content, stream, indent=1, ensure_ascii=False, allow_nan=False)
    stream.write("\n")


def _feature(geometry: object, properties: Mapping[str, object]) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": dict(properties)}
