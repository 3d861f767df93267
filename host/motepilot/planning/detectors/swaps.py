"""Good choices of a number of sensors, found quickly and with no proof."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.deadline import Deadline
from motepilot.planning.detection import Detection
from motepilot.planning.greedy import LazyGreedy
from motepilot.planning.limits import Limits
from motepilot.planning.problem import ROUNDING


def first_choice(
    detection: Detection, count: int, sites: Indices, limits: Limits | None
) -> list[int] | None:
    """Choose greedily. Where that runs into the limits, take any sites that keep them."""
    order = LazyGreedy(detection.selection(), detection.size).order(sites, limits)
    sensors = [site for site, _ in islice(order, count)]
    if len(sensors) < count and limits is not None:
        others = np.setdiff1d(limits.fullest(sites)[0], limits.required)
        sensors = [*limits.required.tolist(), *others.tolist()][:count]
    return sensors if len(sensors) == count else None


def swapped(
    detection: Detection,
    start: Sequence[int],
    sites: Indices,
    limits: Limits | None,
    deadline: Deadline,
) -> list[int]:
    """Make the best move of one sensor to one of `sites`, for as long as that saves more."""
    sensors = np.array(start, dtype=np.intp)
    owners, scenarios, savings = detection.entries(sites)
    while not deadline.passed:
        first, second, leader = _two_best(detection, sensors)
        # A move wins what the newcomer adds and loses what the leaver alone saved, but for the
        # part of that which the newcomer saves too.
        gains = np.bincount(owners, np.maximum(savings - first[scenarios], 0.0), len(sites))
        losses = np.bincount(leader, first - second, len(sensors))
        kept = np.maximum(np.minimum(savings, first[scenarios]) - second[scenarios], 0.0)
        pairs = np.bincount(
            leader[scenarios] * len(sites) + owners, kept, len(sensors) * len(sites)
        )
        changes = pairs.reshape(len(sensors), -1) + gains - losses[:, np.newaxis]
        if limits is not None:
            for place in range(len(sensors)):
                allowed = limits.open_to(np.delete(sensors, place), sites)
                changes[place, ~np.isin(sites, allowed)] = 0.0
            changes[np.isin(sensors, limits.required)] = 0.0
        leaving, coming = divmod(int(changes.argmax()), len(sites))
        if changes[leaving, coming] <= ROUNDING * first.sum():
            break
        sensors[leaving] = sites[coming]
    return sorted(sensors.tolist())


def _two_best(detection: Detection, sensors: Indices) -> tuple[Floats, Floats, Indices]:
    """For each scenario the most and the next that a sensor saves, and the place of the first."""
    owners, scenarios, savings = detection.entries(sensors)
    first, second = detection.saved(sensors), np.zeros(detection.scenarios)
    leader = np.zeros(detection.scenarios, dtype=np.intp)
    leading = savings == first[scenarios]
    np.maximum.at(leader, scenarios[leading], owners[leading])
    behind = owners != leader[scenarios]
    np.maximum.at(second, scenarios[behind], savings[behind])
    return first, second, leader
