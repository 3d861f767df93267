"""What the user asks of a deployment, checked."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.workflows.fitted import choose_channel
from motepilot.workflows.goals.phrases import DAYS_PER_MONTH, DAYS_PER_YEAR

_DAYS_IN = {"day": 1.0, "week": 7.0, "month": DAYS_PER_MONTH, "year": DAYS_PER_YEAR}
_LONGEST_DAYS = 100 * DAYS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class DeploymentGoal:
    tolerances: Mapping[str, float]
    """By channel, in its unit."""
    confidence: float
    """The share of all values, over sites and time, that is to lie within the tolerance."""
    lifetime_days: float
    """For which both the batteries and the accuracy are to last."""
    motes: int | None = None
    """The most that may be used, the base included."""

    def __post_init__(self) -> None:
        for tolerance in self.tolerances.values():
            if not 0 < tolerance < math.inf:
                raise InputError(
                    f"--tolerance is {tolerance:g}.\nGive a number above 0, in the channel's unit."
                )
        if not 0 < self.confidence < 1:
            raise InputError(
                f"--confidence is {self.confidence:g}.\nGive a share between 0 and 1, like 0.9."
            )
        if self.motes is not None and self.motes < 1:
            raise InputError(f"--motes is {self.motes}.\nGive 1 or more: the base is a mote too.")


def tolerances_by_channel(
    project: Project, tolerance: float | Mapping[str, float], channel: str | None
) -> dict[str, float]:
    """Under the project's names for the channels. A lone number is for `channel`."""
    if not isinstance(tolerance, Mapping):
        return {choose_channel(project, channel): float(tolerance)}
    if channel is not None:
        raise InputError("the tolerances name their channels already.\nLeave out --channel.")
    named = {choose_channel(project, name): float(value) for name, value in tolerance.items()}
    if not named or len(named) < len(tolerance):
        raise InputError("each channel of a goal needs one tolerance.\nGive it exactly once.")
    return named


def lifetime_days(lifetime: str | float) -> float:
    """From text such as 90d, 8w, 12mo or 2y. A number is days."""
    days = _days_in(lifetime) if isinstance(lifetime, str) else float(lifetime)
    if not 0 < days <= _LONGEST_DAYS:
        raise InputError(f"--lifetime is {days:g} days.\nGive a time above 0, up to 100y.")
    return days


def _days_in(lifetime: str) -> float:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(d|w|mo|y|yr|[a-z]{3,6})", lifetime.strip().lower())
    for unit, days in _DAYS_IN.items():
        if found and f"{unit}s".startswith(found[2].replace("yr", "y")):
            return float(found[1]) * days
    raise InputError(f'--lifetime: cannot read "{lifetime}".\nWrite it as 90d, 8w, 12mo or 2y.')
