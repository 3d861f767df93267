"""Phrases and numbers as people read them."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

_MOST_NAMED = 12
_SPANS = (("day", 86_400_000), ("hour", 3_600_000), ("minute", 60_000), ("second", 1000))
_1970 = datetime(1970, 1, 1, tzinfo=UTC)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def lasting(milliseconds: float) -> str:
    """A rough length of time, in the largest unit of which it has two."""
    noun, length = next((span for span in _SPANS if milliseconds >= 2 * span[1]), _SPANS[-1])
    return counted(int(milliseconds // length), noun)


def listed(names: Iterable[str]) -> str:
    """Names with commas between them; a long list ends with a count of the rest."""
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def cell(value: object) -> str:
    """A value for people: four significant digits, yes or no, a dash for none."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value)) or "-"
    return str(value)


def format_time(milliseconds: int) -> str:
    """ISO 8601 in UTC, with a fraction only where the second is not whole."""
    moment = (_1970 + milliseconds * timedelta(milliseconds=1)).replace(tzinfo=None)
    return moment.isoformat(timespec="milliseconds" if milliseconds % 1000 else "seconds") + "Z"
