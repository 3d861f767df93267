"""Plans as GeoJSON, which maps and GIS tools open."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

Feature = dict[str, Any]


def point(coordinates: Sequence[float], properties: Mapping[str, object]) -> Feature:
    """`coordinates` are x and y, or longitude and latitude, and perhaps a height."""
    return _feature("Point", list(coordinates), properties)


def line(start: Sequence[float], end: Sequence[float], properties: Mapping[str, object]) -> Feature:
    return _feature("LineString", [list(start), list(end)], properties)


def collection(features: Iterable[Feature], about: Mapping[str, object]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "properties": dict(about), "features": list(features)}


def write_geojson(stream: TextIO, content: Mapping[str, Any]) -> None:
    json.dump(content, stream, indent=1, ensure_ascii=False, allow_nan=False)
    stream.write("\n")


def _feature(kind: str, coordinates: object, properties: Mapping[str, object]) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": dict(properties)}
