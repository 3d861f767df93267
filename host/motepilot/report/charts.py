"""Charts of a project's results."""

from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from motepilot.report import style

if TYPE_CHECKING:
    from motepilot.workflows.curve import Curve, Point

_LOOKS = (
    (style.BLUE, "o", "-"),
    (style.GREEN, "s", "-"),
    (style.ORANGE, "^", "--"),
    (style.PURPLE, "v", "-."),
    (style.RED, "D", ":"),
    (style.GREY, "P", "--"),
    (style.INK, "X", ":"),
)


def curve_figure(curve: "Curve") -> Figure:
    """Information and error against the cost, or the number of sensors, for each contender."""
    by_cost = curve.goal == "budget"
    held_out = curve.mean_error is not None
    of_channel = f" of {curve.channel}" if curve.channel else ""
    measures: dict[str, Callable[[Point], float | None]] = {
        "Information in nats: more is better": lambda point: point.information,
        f"{'Held-out' if held_out else 'Expected'} error{of_channel}: less is better": (
            lambda point: point.error if held_out else point.expected_error
        ),
    }
    contenders: dict[str, list[Point]] = {}
    for point in curve.points:
        contenders.setdefault(f"{point.method}, for {point.objective}", []).append(point)

    figure = style.new_figure(style.PAGE_INCHES, 2.9)
    for axes, (title, measure) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        style.dress(axes, title, "cost in expected transmissions" if by_cost else "sensors")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        for rank, ((label, points), look) in enumerate(zip(contenders.items(), cycle(_LOOKS))):
            pairs = sorted((p.cost if by_cost else len(p.sensors), measure(p)) for p in points)
            [line] = axes.plot(*zip(*pairs, strict=True), label=label, markersize=4, linewidth=1.3)
            line.set(color=look[0], marker=look[1], linestyle=look[2], zorder=3 - rank / 100)
    style.add_legend(figure, columns=4)
    return figure
