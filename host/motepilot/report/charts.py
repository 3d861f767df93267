"""Charts of a project's results."""

from collections.abc import Callable
from datetime import UTC
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import dates
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from motepilot.report import phrases, style

if TYPE_CHECKING:
    from motepilot.store import Plan
    from motepilot.workflows.modelling.learning_curve import LearningCurve
    from motepilot.workflows.plans.curve import Curve, Point
    from motepilot.workflows.queries.quality import LinkQuality, Timeline

_HALF_PAGE = (style.PAGE_INCHES / 2 - 0.1, 2.1)
_MOST_NAMED_ROWS = 60
_MOST_VECTOR_POINTS = 1500

_LOOKS = (
    (style.BLUE, "o", "-"),
    (style.GREEN, "s", "-"),
    (style.ORANGE, "^", "--"),
    (style.PURPLE, "v", "-."),
    (style.RED, "D", ":"),
    (style.GREY, "P", "--"),
    (style.INK, "X", ":"),
)


def curve_figure(curve: "Curve", plan: "Plan | None" = None) -> Figure:
    """Information and error against the cost, or the number of sensors, for each contender."""
    by_cost = curve.goal == "budget"
    of_channel = f" of {curve.channel}" if curve.channel else ""
    measures: dict[str, Callable[[Point], float | None]] = {
        "Information in nats: more is better": lambda point: point.information,
        f"Expected error{of_channel}: less is better": lambda point: point.expected_error,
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
        if plan and not plan.slots and (size := plan.cost if by_cost else len(plan.sensors)):
            axes.axvline(size, color=style.GREY, linewidth=1, linestyle=":", label="this plan")
    style.add_legend(figure, columns=5)
    return figure


def timeline_figure(timeline: "Timeline") -> Figure:
    """A row for each site, as dark as its readings are complete."""
    rows = len(timeline.sites)
    figure = style.new_figure(style.PAGE_INCHES, 1.0 + 0.085 * min(rows, _MOST_NAMED_ROWS))
    axes = figure.subplots()
    style.dress(axes, f"Readings of {timeline.channel} by site, in UTC", grid=False)
    pixels = np.ones((rows, len(timeline.good), 3))
    for label, shares, colour in (
        ("good", timeline.good, style.SKY),
        ("set aside", timeline.flagged, style.RED),
        ("none", np.zeros_like(timeline.good), "white"),
    ):
        pixels -= shares.T[:, :, np.newaxis] * np.subtract(1, to_rgb(colour))
        axes.scatter([], [], 40, colour, marker="s", edgecolors=style.GREY, lw=0.5, label=label)
    start, end = _day(timeline.start), _day(timeline.end)
    extent = (start, end, rows - 0.5, -0.5)
    axes.imshow(pixels.clip(0), extent=extent, aspect="auto", interpolation="nearest")
    if timeline.pushed is not None and timeline.start < timeline.pushed < timeline.end:
        axes.axvline(_day(timeline.pushed), color=style.INK, linewidth=1, label="first plan pushed")
    every = -(-rows // _MOST_NAMED_ROWS)
    names = map(style.label, timeline.sites[::every])
    axes.set_yticks(range(0, rows, every), names, size=style.SMALL - 1.5, parse_math=False)
    if every == 1:
        axes.hlines(np.arange(rows - 1) + 0.5, start, end, "white", linewidth=0.7, zorder=1)
    locator = dates.AutoDateLocator(UTC)
    axes.xaxis.set(major_locator=locator)
    axes.xaxis.set(major_formatter=dates.ConciseDateFormatter(locator, UTC))
    axes.xaxis.get_offset_text().set_fontsize(style.SMALL)
    style.add_legend(figure)
    return figure


def settling_figure(settling: "LearningCurve") -> Figure:
    figure = style.new_figure(*_HALF_PAGE)
    axes = figure.subplots()
    title = f"Held-out error of {settling.channel}"
    style.dress(axes, title, "hours of training", phrases.unit(settling.channel))
    hours, errors = zip(*((step.hours, step.error) for step in settling.steps), strict=True)
    axes.plot(errors, color=style.BLUE, marker="o", markersize=4, linewidth=1.3)
    axes.set_xticks(range(len(hours)), [f"{float(f'{each:.2g}'):g}" for each in hours])
    axes.set_ylim(0, 1.1 * max(errors) or 1)
    return figure


def links_figure(links: "LinkQuality") -> Figure:
    figure = style.new_figure(*_HALF_PAGE)
    axes = figure.subplots()
    style.dress(axes, "Packets received, for each link", "metres")
    count = len(links.probability)
    opacity = float(np.clip(12 / np.sqrt(count), 0.05, 0.8))
    marks = axes.scatter(links.metres, links.probability, 7, style.BLUE, alpha=opacity, lw=0)
    marks.set_rasterized(count > _MOST_VECTOR_POINTS)
    axes.set(xlim=(0, None), ylim=(-0.04, 1.04))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _day(milliseconds: int) -> float:
    return float(dates.date2num(phrases.moment(milliseconds)))
