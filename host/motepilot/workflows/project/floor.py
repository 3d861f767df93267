"""The user's floor plan, and where it lies among the sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from motepilot.workflows.project.building import Building, Floor, load_floors

_MARGIN = 0.05
_MOST_STRETCH = 1.05


@dataclass(frozen=True)
class FloorSet:
    path: Path
    extent: Extent
    """In the sites' own terms: metres, or longitude and latitude."""
    warnings: tuple[str, ...]


def load_floor(project: Project, floor: int = 1) -> Floor | None:
    """None if that floor has no picture."""
    extent = load_extent(project, floor)
    if extent is None:
        return None
    return Floor(floor_path(project, floor), _projected(extent, load_projection(project)))


def load_building(project: Project) -> Building:
    """The floors with their pictures."""
    bare = load_floors(project)
    return replace(bare, pictures={n: p for n in bare.floors if (p := load_floor(project, n))})


def set_floor(
    project: Project, file: Path | None, edges: Sequence[float] | None, floor: int = 1
) -> FloorSet:
    """Keep the picture in `file`, or with None the present one, with these coordinates at its
    left, bottom, right and top edges. By default it is laid around the sites, unstretched.
    """
    layout, projection, building = (
        load_layout(project),
        load_projection(project),
        load_floors(project),
    )
    building.check(floor)
    if file is None and not floor_path(project, floor).exists():
        raise InputError(f"{project.path} has no floor plan.\nGive a PNG, JPEG or SVG file.")
    picture = read_picture(file or floor_path(project, floor))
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
        here = building.floors_of(layout.positions) == floor
        names = np.compress(here, layout.names).tolist()
        warnings += _misfits(_projected(extent, projection), shape, names, plane[here])
    save_floor(project, picture.image, extent, floor)
    return FloorSet(floor_path(project, floor), extent, tuple(warnings))


def remove_floor(project: Project, floor: int = 1) -> None:
    floor_path(project, floor).unlink(missing_ok=True)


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
    if len(outside) and outside.all():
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
