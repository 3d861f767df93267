"""What one strategy can do for a goal."""

import math
from dataclasses import dataclass

from motepilot.store import Plan
from motepilot.store.plans import Promise, Strategy
from motepilot.workflows.goals.goal import DeploymentGoal


@dataclass(frozen=True, kw_only=True)
class Option:
    met: bool
    strategy: Strategy
    description: str
    sensors: tuple[str, ...]
    parked: tuple[str, ...]
    relays: tuple[str, ...]
    motes: int
    """Sensors, parked motes and relays, the base included."""
    expected_error: float
    """Root-mean-square over all sites and the goal's lifetime, of the first channel."""
    within: float
    """A cautious figure for the share of that channel's values inside the tolerance."""
    lifetime_days: float | None
    """Until the first battery dies. None if the base, on USB, does it all."""
    epoch_s: int
    messages_per_mote_day: float
    worst_site: str
    worst_site_error: float
    depth: int | None
    """In hops; None without link data."""
    weak_points: tuple[str, ...]
    """The motes whose failure would cut a sensor off."""
    promises: tuple[Promise, ...]
    """The figures of each channel."""
    plan: Plan

    @property
    def days(self) -> float:
        return math.inf if self.lifetime_days is None else self.lifetime_days

    def shortfall(self, goal: DeploymentGoal) -> float:
        """0 if the figures reach the goal, and otherwise the sum of the relative misses."""
        reached = (
            min(promise.within or 0.0 for promise in self.promises) / goal.confidence,
            self.days / goal.lifetime_days,
            (goal.motes or self.motes) / self.motes,
        )
        return sum(max(1 - share, 0.0) for share in reached)

    def rank(self, goal: DeploymentGoal) -> tuple[float, ...]:
        """The best is least: the nearest to the goal, the fewest motes, then the longest life."""
        return self.shortfall(goal), self.motes, -self.days, self.expected_error
