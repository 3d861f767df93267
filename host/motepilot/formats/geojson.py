"""GeoJSON, which maps and GIS tools open and write."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from motepilot.errors import InputError

Feature = dict[str, Any]
Position = Sequence[float] | None
"""x and y, or longitude and latitude, and perhaps a height. None gives a feature no geometry."""


def on_earth(latitude: float, longitude: float, *height: float) -> tuple[float, ...]:
    """In the format's order, and with a longitude within its 180 degrees."""
    east = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    return (east, latitude, *height)


def load_geojson(path: Path, text: bytes) -> tuple[dict[str, Any], list[Feature]]:
    """The whole, and its features. A lone feature or geometry counts as one."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = f":{error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{line}: this is not valid JSON.\nSave it as GeoJSON.") from error
    features = content.get("features", [content]) if isinstance(content, dict) else None
    if not (isinstance(features, list) and all(isinstance(each, dict) for each in features)):
        raise InputError(f"{path}: there is no polygon or point in this JSON.\nSave it as GeoJSON.")
    return content, features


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
