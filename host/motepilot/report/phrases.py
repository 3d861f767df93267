"""Numbers, times and messages as a report prints them: the filters of its templates."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from markupsafe import Markup, escape

from motepilot.wording import counted, listed
from motepilot.workflows.goals.phrases import described, span
from motepilot_protocol.channels import SENSOR_CHANNELS

_NONE = "\N{EN DASH}"
_SPANS = (("day", 86_400_000), ("hour", 3_600_000), ("minute", 60_000), ("second", 1000))
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def number(value: float | None, digits: int = 3) -> str:
    """So many significant digits, but never fewer than the whole number has."""
    if value is None or not math.isfinite(value):
        return _NONE
    if isinstance(value, int) or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def percent(share: float | None, places: int = 0, sign: str = "") -> str:
    """A share that falls short of the whole is never rounded up to it."""
    if share is None:
        return _NONE
    shown = min(share, 1 - 10 ** -(places + 2)) if share < 1 else share
    return f"{shown:{sign}z.{places}%}".replace("-", "\N{MINUS SIGN}")


def decimals(values: Iterable[float], most: int) -> int:
    """How many a column needs, for its points to line up."""
    return max(
        (len(f"{value:.{most}f}".rstrip("0").partition(".")[2]) for value in values), default=0
    )


def moment(milliseconds: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=milliseconds)


def date(milliseconds: int) -> str:
    time = moment(milliseconds)
    return f"{time.day} {time:%B %Y, %H:%M}"


def duration(milliseconds: float | None) -> str:
    if milliseconds is None:
        return _NONE
    noun, length = next((each for each in _SPANS if milliseconds >= 2 * each[1]), _SPANS[-1])
    count = float(f"{milliseconds / length:.3g}")
    return f"{count:g} {noun}{'' if count == 1 else 's'}"


def unit(channel: str | None) -> str:
    return SENSOR_CHANNELS[channel].unit if channel and channel in SENSOR_CHANNELS else ""


def amount(value: float | None, channel: str | None) -> str:
    return f"{number(value)}\N{NO-BREAK SPACE}{unit(channel)}".rstrip()


def prose(message: str) -> Markup:
    """A workflow's message, with what stands between backticks set as code."""
    parts = enumerate(message.split("`"))
    return Markup().join(Markup("<code>%s</code>") % p if n % 2 else escape(p) for n, p in parts)


def sentence(message: str) -> Markup:
    return prose(message[:1].upper() + message[1:])


FILTERS = {
    function.__name__: function
    for function in (
        *(number, percent, decimals, date, duration, span, described),
        *(unit, amount, prose, sentence, counted, listed),
    )
}
