"""The points of a map file: GeoJSON, KML, KMZ or GPX."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from motepilot.errors import InputError
from motepilot.formats.geojson import load_geojson
from motepilot.formats.hints import Hints
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.titles import name_key
from motepilot.formats.text import MAX_BYTES, ZIP_ERRORS, check_size, to_utf8

_START = re.compile(rb'\s*(?:<[?!a-zA-Z]|\{\s*"|.{0,200}"FeatureCollection")', re.DOTALL)
_MARKS_AND_PADDING = b"\0\xef\xbb\xbf\xfe\xff"
_DEGREES = "EPSG:4326"


@dataclass
class MapPoints:
    crs: str | None
    """What the file says that x and y are; "metres" for a plane of the user's own."""
    names: list[str] = field(default_factory=list)
    coordinates: list[list[float]] = field(default_factory=list)
    """x, y and height. NaN is unknown."""
    others: int = 0
    """How many lines, areas and the like there are."""
    warnings: list[str] = field(default_factory=list)

    def add(self, path: Path, name: str, figures: Sequence[object]) -> None:
        try:
            numbers = [math.nan if each is None else float(str(each)) for each in figures[:3]]
        except ValueError:
            numbers = []
        if len(numbers) < 2 or not all(map(math.isfinite, numbers[:2])):
            raise InputError(
                f'{path}: the point "{name or len(self.names) + 1}" has no usable coordinates.\n'
                "Correct it, or remove it."
            )
        self.names.append(" ".join(name.split()))
        self.coordinates.append([*numbers, math.nan][:3])


def read_points(path: Path, data: bytes, hints: Hints) -> MapPoints | None:
    """None if the content is no map file, whatever its name."""
    data = _from_kmz(path, data) or data
    if not _START.match(data[:1000].translate(None, _MARKS_AND_PADDING)):
        return None
    text, warnings = to_utf8(path, data, hints)
    text = text.lstrip()
    points = _from_geojson(path, text, hints) if text[:1] != b"<" else _from_xml(path, text)
    if not points.names:
        raise InputError(f"{path}: there is no point.\nMark each site with a point or waypoint.")
    if points.others:
        warnings.append(f"{path}: what is no point was left out ({points.others:,} in all).")
    if not all(points.names):
        warnings.append(f"{path}: points with no name were named by their place in the file.")
        points.names = [name or f"point {n}" for n, name in enumerate(points.names, start=1)]
    points.warnings = warnings
    return points


def _from_kmz(path: Path, data: bytes) -> bytes | None:
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.filename.lower().endswith(".kml"):
                    check_size(path, member.file_size, MAX_BYTES, len(data))
                    with archive.open(member) as file:
                        return file.read(member.file_size + 1)
    except InputError:
        raise
    except ZIP_ERRORS:
        pass  # the reader of workbooks says what is wrong with the archive
    return None


def _from_geojson(path: Path, text: bytes, hints: Hints) -> MapPoints:
    content, features = load_geojson(path, text)
    crs = _member(_member(content.get("crs"), "properties"), "name")
    if _member(content.get("properties"), "units") == "metres":  # as the first release wrote plans
        crs = "metres"
    points, spots = MapPoints(str(crs) if crs else None), []
    for feature in features:
        geometry = feature.get("geometry", feature)
        kind, at = _member(geometry, "type"), _member(geometry, "coordinates")
        if kind == "MultiPoint" and isinstance(at, list) and len(at) == 1:
            kind, [at] = "Point", at
        if kind == "Point":
            spots.append((_labels(feature), at if isinstance(at, list) else []))
        points.others += kind != "Point"
    key = _naming_property(path, [labels for labels, _ in spots], hints.site_column)
    for labels, at in spots:
        points.add(path, labels.get(key, ""), at)
    return points


def _member(container: object, name: str) -> Any:
    return container.get(name) if isinstance(container, dict) else None


def _labels(feature: Mapping[str, Any]) -> dict[str, str]:
    given = feature.get("properties")
    pairs = [("id", feature.get("id")), *(given.items() if isinstance(given, dict) else ())]
    return {
        name_key(key): str(value) for key, value in pairs if isinstance(value, str | int | float)
    }


def _naming_property(path: Path, labels: Sequence[Mapping[str, str]], wanted: str | None) -> str:
    """A GIS numbers its features under "id", so here a name goes before that."""
    present = dict.fromkeys(key for each in labels for key in each)
    if wanted is not None and name_key(wanted) not in present:
        raise InputError(
            f'{path}: no point has a property "{wanted}".\n'
            f"Give --site-column one of {', '.join(present)}."
        )
    usual = sorted([*SITE_NAMES.split(), "title", "fid"], key=lambda key: key in ("id", "fid"))
    keys = [name_key(wanted)] if wanted else [key for key in usual if key in present]
    if keys[:1] == ["site"]:  # a plan names a site once for each slot
        return "site"
    distinct = [key for key in keys if len({each.get(key) for each in labels}) == len(labels)]
    return next(iter(distinct + keys), "")


def _from_xml(path: Path, text: bytes) -> MapPoints:
    try:
        root = ElementTree.fromstring(text.decode())
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}:{error.position[0]}: the XML is damaged or cut short.\n"
            "Save it again, as KML or GPX."
        ) from error
    points = MapPoints(_DEGREES)
    if _tag(root) == "gpx":
        for spot in [*_all(root, "wpt")] or _all(root, "rtept"):
            figures = spot.get("lon"), spot.get("lat"), _text(spot, "ele") or None
            points.add(path, _text(spot, "name"), figures)
        points.others = len([*_all(root, "trk")])
        return points
    for mark in _all(root, "Placemark"):
        if (point := next(_all(mark, "Point"), None)) is None:
            points.others += 1
            continue
        fields = {name_key(each.get("name", "")): each for each in mark.iter() if each.get("name")}
        names = ("".join(fields[key].itertext()) for key in SITE_NAMES.split() if key in fields)
        name = _text(mark, "name") or next(names, "")
        points.add(path, name, _text(point, "coordinates").split(","))
    for coordinates in points.coordinates:
        coordinates[2] = coordinates[2] or math.nan  # 0 puts a placemark on the ground
    return points


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _all(root: ElementTree.Element, tag: str) -> Iterator[ElementTree.Element]:
    return (element for element in root.iter() if _tag(element) == tag)


def _text(parent: ElementTree.Element, tag: str) -> str:
    return next((child.text or "" for child in parent if _tag(child) == tag), "").strip()
