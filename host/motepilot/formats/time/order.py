"""Whether the day, the month or the year comes first in dates such as 01/02/03."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from motepilot.formats.time.errors import TimeError

_ORDERS = ("dmy", "mdy", "ymd")
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}

_Parts = Mapping[str, str]
_Meanings = Mapping[str, Mapping[str, date]]


@dataclass(frozen=True)
class DateOrder:
    settled: str | None = None
    remark: str | None = None
    """For the user, if another order would give real dates too."""


def days_in_figures(
    matches: Mapping[str, _Parts], stated: str | None
) -> tuple[dict[str, date], DateOrder]:
    """The dates of a column, read in the one order that makes sense of all of them."""
    examples: dict[str, str] = {}
    for text, parts in matches.items():
        if "figures" in parts:
            examples.setdefault(parts["figures"], text)
    orders = [stated] if stated else list(_ORDERS)
    meanings = {figures: _meanings(figures) for figures in examples}
    for figures, days in meanings.items():
        if not (possible := [order for order in orders if order in days]):
            fault = f"is not a real date in the order {' or '.join(orders)}"
            raise TimeError(examples[figures], fault, "Write all dates in one order.")
        orders = possible
    order = DateOrder(orders[0] if len(orders) == 1 else None)
    for figures, days in meanings.items():
        if len({days[each] for each in orders}) > 1:
            order = _likeliest(examples[figures], orders, meanings, [*matches.values()])
            break
    return {figures: days[order.settled or orders[0]] for figures, days in meanings.items()}, order


def full_year(text: str) -> int:
    return int(text) if len(text) == 4 else 1969 + (int(text) - 69) % 100  # as POSIX has it


def hour_of(parts: _Parts) -> int:
    hour = int(parts["hour"] or 0)
    return hour % 12 + 12 * (parts["half"] == "p") if parts["half"] and hour <= 12 else hour


def _meanings(figures: str) -> dict[str, date]:
    meanings = {}
    for order in _ORDERS:
        parts = dict(zip(order, re.findall(r"\d+", figures), strict=True))
        if len(parts["y"]) > 1:
            with suppress(ValueError):
                meanings[order] = date(full_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    return meanings


def _likeliest(
    example: str, orders: Sequence[str], meanings: _Meanings, times: Sequence[_Parts]
) -> DateOrder:
    def taken(order: str, reason: str) -> DateOrder:
        return DateOrder(
            order,
            f'"{example}" is ambiguous, and was read {_FIRST[order]} first, {reason}. '
            "--date-order chooses another order",
        )

    dated = [parts for parts in times if "figures" in parts]
    unbroken = [order for order in orders if _runs_past_midnight(order, meanings, dated)]
    is_dotted = all("." in figures for figures in meanings)
    if is_dotted and unbroken == ["dmy"]:
        return DateOrder("dmy")
    if len(unbroken) == 1:
        return taken(unbroken[0], "as only then does the log run on from day to day")
    # Where dates are written with points the day comes first, though some loggers know no better.
    if "dmy" in orders and is_dotted:
        if "ymd" not in orders:
            return DateOrder("dmy")
        if len(meanings) == 1:
            return taken("dmy", "as is usual with points")
        if _span("dmy", meanings) <= _span("ymd", meanings):
            return DateOrder("dmy")
    raise TimeError(
        example,
        f"is ambiguous: the {' or the '.join(_FIRST[order] for order in orders)} may come first",
        f"Import it with --date-order {' or '.join(orders)}. Or write dates as 2024-03-01.",
        in_doubt=True,
    )


def _span(order: str, meanings: _Meanings) -> int:
    return int(np.ptp([days[order].toordinal() for days in meanings.values()]))


def _runs_past_midnight(order: str, meanings: _Meanings, times: Sequence[_Parts]) -> bool:
    """Whether, at most changes of date, the next time follows as soon as it does within a day."""
    days = np.array([meanings[parts["figures"]][order].toordinal() for parts in times])
    clock = np.array([hour_of(parts) * 60 + int(parts["minute"] or 0) for parts in times])
    minutes = np.unique(days * 1440 + clock)
    steps, at_midnight = np.diff(minutes), np.diff(minutes // 1440) > 0
    if at_midnight.all() or not at_midnight.any():
        return False
    return bool(np.mean(steps[at_midnight] <= 1.25 * steps[~at_midnight].max()) > 0.5)
