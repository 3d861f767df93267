"""The floors' heights, and for each floor a PNG that carries its own extent."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from motepilot.errors import InputError
from motepilot.store.files import read_document, replacing, write_document
from motepilot.store.project import Project

_VERSION = 1
_LEVELS_VERSION = 1
_KEYWORD = "motepilot"


class Extent(NamedTuple):
    """The coordinates at a picture's edges. Left exceeds right where x grows to the left."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def has_area(self) -> bool:
        finite = all(map(math.isfinite, self))
        return finite and self.left != self.right and self.bottom != self.top


@dataclass(frozen=True)
class _Levels:
    levels: tuple[float, ...] = ()


def floor_path(project: Project, floor: int = 1) -> Path:
    # In a folder, since a user may well keep an original called floor.png in the project.
    return project.path / "floor" / ("picture.png" if floor == 1 else f"picture-{floor}.png")


def save_floor(project: Project, image: Image.Image, extent: Extent, floor: int = 1) -> None:
    """`extent` is in the sites' own terms: metres, or longitude and latitude."""
    notes = PngInfo()
    notes.add_text(_KEYWORD, json.dumps({"version": _VERSION, "extent": extent}))
    floor_path(project).parent.mkdir(exist_ok=True)
    with replacing(floor_path(project, floor)) as draft:
        image.save(draft, "PNG", pnginfo=notes)


def load_extent(project: Project, floor: int = 1) -> Extent | None:
    """None if that floor has no picture."""
    path = floor_path(project, floor)
    if not path.exists():
        return None
    damaged = InputError(f"{path}: the floor plan is damaged.\nAdd it again: `motepilot floor`.")
    try:
        with Image.open(path, formats=("PNG",)) as image:
            notes = json.loads(image.info[_KEYWORD])
            image.verify()  # the notes come first, so they outlive a cut
        is_newer = notes["version"] > _VERSION
        extent = None if is_newer else Extent(*map(float, notes["extent"]))
    except (OSError, SyntaxError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise damaged from error
    if extent is None:
        raise InputError(f"{path}: a newer Motepilot wrote this file.\nUpgrade Motepilot.")
    if not extent.has_area:
        raise damaged
    return extent


def load_levels(project: Project) -> tuple[float, ...]:
    """The height of each floor, from the lowest; empty unless the user has given them."""
    return tuple(sorted(read_document(_levels_path(project), _Levels, _LEVELS_VERSION).levels))


def save_levels(project: Project, levels: Sequence[float]) -> None:
    write_document(_levels_path(project), _Levels(tuple(levels)), _LEVELS_VERSION)


def _levels_path(project: Project) -> Path:
    return floor_path(project).with_name("levels.json")
