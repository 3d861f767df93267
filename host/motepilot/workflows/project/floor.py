"""The user's floor plan, and where it lies among the sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.pictures import read_picture
from motepilot.store import Project
from motepilot.store.floor import Extent, floor_path, load_extent, save_floor
from motepilot.store.sites import load_projection
from motepilot.wording import listed
from motepilot.workflows.layout import load_layout

_MARGIN = 0.05
_MOST_STRETCH = 1.05


@dataclass(frozen=True)
class Floor:
    path: Path
    """Always a PNG, whatever the user gave."""
    extent: Extent
    """In the metres of `Layout.positions`."""


@dataclass(frozen=True)
class FloorSet:
    path: Path
    extent: Extent
    """In the sites' own terms: metres, or longitude and latitude."""
    warnings: tuple[str, ...]


def load_floor(project: Project) -> Floor | None:
    """None if the project has no floor plan."""
    extent = load_extent(project)
    if extent is None:
        return None
    return Floor(floor_path(project), _projected(extent, load_projection(project)))


def set_floor(project: Project, file: Path | None, edges: Sequence[float] | None) -> FloorSet:
    """Keep the picture in `file`, or with None the present one, with these coordinates at its
    left, bottom, right and top edges. By default it is laid around the sites, unstretched.
    """
    layout, projection = load_layout(project), load_projection(project)
    if file is None and not floor_path(project).exists():
        raise InputError(f"{project.path} has no floor plan.\nGive a PNG, JPEG or SVG file.")
    picture = read_picture(file or floor_path(project))
    shape, plane = picture.image.width / picture.image.height, layout.positions[:, :2]
    warnings = list(picture.warnings)
    if edges is None:
        extent = _projected(_around(plane, shape), projection, inverse=True)
        warnings.append(
            "the picture was laid around the sites, which is a guess. If they sit in the wrong "
            "rooms, give the coordinates of its edges with --extent."
        )
    else:
        extent = _checked(edges, in_degrees=projection is not None)
        warnings += _misfits(_projected(extent, projection), shape, layout.names, plane)
    save_floor(project, picture.image, extent)
    return FloorSet(floor_path(project), extent, tuple(warnings))


def remove_floor(project: Project) -> None:
    floor_path(project).unlink(missing_ok=True)


def _around(plane: NDArray[np.float64], shape: float) -> Extent:
    low, high = plane.min(axis=0), plane.max(axis=0)
    (x, y), (width, height) = ((low + high) / 2).tolist(), (high - low).tolist()
    half_width = max(width, height * shape, 1.0) * (0.5 + _MARGIN)
    half_height = half_width / shape
    return Extent(x - half_width, y - half_height, x + half_width, y + half_height)


def _checked(edges: Sequence[float], *, in_degrees: bool) -> Extent:
    if len(edges) != len(Extent._fields) or not (extent := Extent(*edges)).has_area:
        raise InputError(
            "--extent must be four numbers that enclose an area.\n"
            "Give the coordinates at the left, bottom, right and top edges, such as 0,0,40,25."
        )
    if in_degrees and (np.abs(extent) > (360, 90, 360, 90)).any():
        raise InputError(
            "--extent is not in degrees, as the sites are.\nGive west, south, east and north."
        )
    return extent


def _misfits(
    extent: Extent, shape: float, names: Sequence[str], plane: NDArray[np.float64]
) -> list[str]:
    corners = np.reshape(extent, (2, 2))
    outside = ((plane < corners.min(axis=0)) | (plane > corners.max(axis=0))).any(axis=1)
    if outside.all():
        raise InputError(
            "--extent holds none of the sites.\nGive left, bottom, right and top, in the terms of "
            "the sites: metres, or else west, south, east and north in degrees."
        )
    warnings = []
    if outside.any():
        warnings.append(f"sites outside the picture: {listed(np.array(names)[outside])}.")
    width, height = np.ptp(corners, axis=0)
    stretch = max(width / height / shape, shape * height / width)
    if stretch > _MOST_STRETCH:
        warnings.append(
            f"this extent stretches the picture by {stretch - 1:.0%}. Give the coordinates of the "
            "picture's own edges, margins included."
        )
    return warnings


def _projected(extent: Extent, projection: str | None, *, inverse: bool = False) -> Extent:
    """From degrees to metres, or back. Over a site's few kilometres the edges stay straight."""
    if projection is None:
        return extent
    from pyproj import Proj

    xs, ys = (extent.left, extent.right), (extent.bottom, extent.top)
    (left, right), (bottom, top) = Proj(projection)(xs, ys, inverse=inverse)
    return Extent(left, bottom, right, top)
