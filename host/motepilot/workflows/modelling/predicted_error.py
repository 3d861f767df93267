"""How well a plan is expected to know each site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.store import Plan, Project
from motepilot.workflows.fitted import choose_channel, load_field
from motepilot.workflows.layout import load_layout


@dataclass(frozen=True)
class PredictedError:
    """Standard deviations in the channel's unit, for the sites of the layout."""

    channel: str
    slot: int | None
    """Of a schedule: the one with the most error, counted from 1."""
    sensors: tuple[str, ...]
    unaided: NDArray[np.float64]
    """With no sensor at all."""
    errors: NDArray[np.float64]

    @property
    def unaided_error(self) -> float:
        return _rms(self.unaided)

    @property
    def error(self) -> float:
        """Root-mean-square over all sites, as the expected error of a curve is."""
        return _rms(self.errors)


def plan_outlook(project: Project, plan: Plan, channel: str | None = None) -> PredictedError:
    """By the model as it is now. No matrix of all sites is made."""
    channel, layout = choose_channel(project, channel or plan.channel), load_layout(project)
    covariance = load_field(project, channel, layout).covariance_blocks(layout.positions)
    unaided, outlooks = np.sqrt(covariance.variances), []
    for number, tree in enumerate(plan.trees, start=1):
        left = covariance.variances
        if rows := layout.indices(tree.sensors, f"plan {plan.name}"):
            cross = covariance.between(rows, np.arange(len(covariance)))
            left = left - np.sum(cross * np.linalg.solve(cross[:, rows], cross), axis=0)
        slot = number if plan.slots else None
        outlooks.append(PredictedError(channel, slot, tree.sensors, unaided, np.sqrt(left.clip(0))))
    return max(outlooks, key=lambda outlook: outlook.error)


def _rms(values: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
