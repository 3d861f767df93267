"""The floor plan: one PNG that carries its own extent, so that the two change together."""

import json
import math
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from motepilot.errors import InputError
from motepilot.store.files import replacing
from motepilot.store.project import Project

_VERSION = 1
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


def floor_path(project: Project) -> Path:
    # In a folder, since a user may well keep an original called floor.png in the project.
    return project.path / "floor" / "picture.png"


def save_floor(project: Project, image: Image.Image, extent: Extent) -> None:
    """`extent` is in the sites' own terms: metres, or longitude and latitude."""
    notes = PngInfo()
    notes.add_text(_KEYWORD, json.dumps({"version": _VERSION, "extent": extent}))
    floor_path(project).parent.mkdir(exist_ok=True)
    with replacing(floor_path(project)) as draft:
        image.save(draft, "PNG", pnginfo=notes)


def load_extent(project: Project) -> Extent | None:
    """None if the project has no floor plan."""
    path = floor_path(project)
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
