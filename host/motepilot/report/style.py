"""What all figures share: colours that stay apart with colour blindness, axes and saving."""

import warnings
from pathlib import Path
from typing import BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motepilot.store import replacing

# From Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
SKY = "#56B4E9"
INK, GREY, PALE = "#1F2933", "#8A949E", "#E4E8EC"

PAGE_INCHES = 7.2
SMALL, NORMAL = 7, 8.5
_DPI = 170
_LONGEST_LABEL = 18
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), dpi=_DPI, layout="constrained")


def label(name: str) -> str:
    """A user's name for something, cut to fit and without what an SVG cannot hold."""
    return _printable(name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def dress(axes: Axes, title: str = "", x: str = "", y: str = "", *, grid: bool = True) -> None:
    """Titles are never read as formulas, since they may hold a user's names."""
    axes.set_title(_printable(title), loc="left", size=NORMAL + 1, color=INK, parse_math=False)
    axes.set_xlabel(x, size=NORMAL, color=INK, parse_math=False)
    axes.set_ylabel(y, size=NORMAL, color=INK, parse_math=False)
    axes.tick_params(which="both", labelsize=SMALL, length=0, labelcolor=INK)
    axes.spines[:].set_visible(False)
    if grid:
        axes.grid(color=PALE, linewidth=0.6)
        axes.set_axisbelow(True)


def add_legend(figure: Figure, columns: int = 6) -> None:
    """One legend below all panels, with each label once."""
    entries = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=NORMAL - 0.5,
        columnspacing=1.3,
        handletextpad=0.5,
    )


def write(figure: Figure, file: BinaryIO, kind: str) -> None:
    """The same figure gives the same bytes. In an SVG, text stays text, in any script."""
    settings = matplotlib.rc_context({"svg.hashsalt": "motepilot", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(file, format=kind, metadata=_UNDATED.get(kind))


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        write(figure, file, path.suffix[1:].lower())
