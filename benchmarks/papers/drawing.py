"""The one kind of figure that the experiments need: panels of lines."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from motepilot.report import style

_COLOURS = (
    style.BLUE,
    style.ORANGE,
    style.GREEN,
    style.RED,
    style.PURPLE,
    style.SKY,
    style.GREY,
    "black",
    "saddlebrown",
)


@dataclass(frozen=True)
class Panel:
    title: str
    x: str
    y: str
    lines: dict
    """By label, a list of (x, y)."""
    log_x: bool = False


def draw(path, *panels):
    """A label has the same colour and marker in every panel."""
    columns = len(panels) if len(panels) <= 3 else 2
    rows = -(-len(panels) // columns)
    figure = style.new_figure(style.PAGE_INCHES * max(columns / 2, 0.8), 2.9 * rows + 0.4)
    labels = dict.fromkeys(label for panel in panels for label in panel.lines)
    looks = dict(zip(labels, zip(cycle(_COLOURS), cycle("osD^vPX*"), strict=False), strict=False))
    for axes, panel in zip(np.ravel(figure.subplots(rows, columns)), panels, strict=True):
        for label, points in panel.lines.items():
            colour, marker = looks[label]
            axes.plot(*np.transpose(points), color=colour, marker=marker, ms=3.5, lw=1, label=label)
        axes.set_xscale("log" if panel.log_x else "linear")
        if not panel.log_x:
            axes.locator_params("x", steps=[1, 2, 5, 10])
        style.dress(axes, panel.title, panel.x, panel.y)
    style.add_legend(figure, min(2 + 2 * columns, 6))
    style.save(figure, path)
    return path


def mean_ratio(line, other):
    """The geometric mean of one line's heights over the other's."""
    return float(np.exp(np.log(np.transpose(line)[1] / np.transpose(other)[1]).mean()))
