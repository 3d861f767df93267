"""A world's walls as the project's floor plan."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from motepilot.demo.world import Wall
from motepilot.store import Project
from motepilot.store.floor import Extent, save_floor

_PIXELS_PER_METRE = 40
_WALL_M = 0.2
_WALL, _ROOM = "#7B8794", "#E9EEF3"


def draw_floor(project: Project, walls: Sequence[Wall]) -> None:
    """The walls run along the axes."""
    ends = np.reshape(walls, (-1, 2))
    (left, bottom), (right, top) = ends.min(axis=0) - _WALL_M / 2, ends.max(axis=0) + _WALL_M / 2
    size = round((right - left) * _PIXELS_PER_METRE), round((top - bottom) * _PIXELS_PER_METRE)
    image = Image.new("RGB", size, _ROOM)
    pen, half = ImageDraw.Draw(image), _WALL_M / 2 * _PIXELS_PER_METRE
    for wall in walls:
        pixels = np.abs(np.subtract(wall, (left, top))) * _PIXELS_PER_METRE
        pen.rectangle([*pixels.min(axis=0) - half, *pixels.max(axis=0) + half], _WALL)
    save_floor(project, image, Extent(left, bottom, right, top))
