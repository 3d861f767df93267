"""A caller's model and constraints, checked and turned into an objective, limits and prices."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from motepilot.errors import InputError
from motepilot.planning.arrays import (
    Floats,
    as_floats,
    checked_amounts,
    checked_covariance,
    checked_integer,
    checked_number,
    checked_positions,
    checked_sites,
)
from motepilot.planning.detection import Detection
from motepilot.planning.limits import Limits
from motepilot.planning.memory import require_room
from motepilot.planning.objectives import (
    OBJECTIVE_NAMED,
    OBJECTIVES,
    Information,
    Objective,
    VarianceReduction,
)
from motepilot.planning.options import Constraints, Robustness
from motepilot.planning.precision import with_precisions
from motepilot.planning.problem import Field
from motepilot.planning.robust import Failing, failure_scenarios, neighbouring_models
from motepilot.planning.shortlisting import Shortlist

# Relative. Sites exactly one spacing apart stay so after a projection from degrees.
_SPACING_SLACK = 1e-4

#: Gives the words for a site in a message.
Naming = Callable[[int], str]


def checked_naming(names: Sequence[str] | None, size: int) -> Naming:
    if names is None:
        return str
    if len(names) != size:
        raise InputError(f"There are {len(names)} names for {size} sites. Give one for each.")
    return lambda site: f'"{names[site]}"'


def checked_field(
    sensed: ArrayLike | Shortlist | Detection, positions: ArrayLike | None, *, costs: bool = False
) -> Field:
    """Raises InputError unless memory is free to plan for it, with `costs` or without."""
    if isinstance(sensed, Detection):
        channels = np.empty((0, sensed.size, sensed.size))
    else:
        channels = checked_channels(sensed.covariance if isinstance(sensed, Shortlist) else sensed)
    require_room(channels.shape[1], len(channels), costs=costs)
    points = None if positions is None else checked_positions(positions, channels.shape[1])
    precisions = sensed.precision if isinstance(sensed, Shortlist) else None
    return Field(channels, points, with_precisions(channels, precisions))


def checked_channels(covariance: ArrayLike) -> Floats:
    """Return (channels, n, n) symmetric matrices. A single one that is in order is not copied."""
    if isinstance(covariance, list) and len(covariance) == 1 and np.ndim(covariance[0]) == 2:
        covariance = covariance[0]
    array = as_floats("covariance", covariance, copy=False)
    stack = [
        checked_covariance(each) for each in (array if array.ndim == 3 and len(array) else [array])
    ]
    return np.array(stack) if len(stack) > 1 else stack[0][np.newaxis]


def checked_objective(
    name: str,
    channels: Floats,
    importance: ArrayLike | None,
    robustness: Robustness,
    paired: Floats | None = None,
) -> Objective:
    """Channels add up, and alternative models are averaged. `paired` is the channels' `Field`'s."""
    if name not in OBJECTIVES:
        raise InputError(f"There is no objective {name!r}. Choose from {', '.join(OBJECTIVES)}.")
    models = [channels, *(checked_field(each, None).channels for each in robustness.alternatives)]
    if any(model.shape != channels.shape for model in models):
        raise InputError("An alternative has other sites or channels than the covariance has.")
    if uncertainty := _checked_share("uncertainty", robustness.uncertainty):
        models += neighbouring_models(channels, uncertainty)
    stack = np.concatenate(models) if len(models) > 1 else channels
    weights = np.full(len(stack), 1 / len(models))
    objective: Objective
    if name == "variance":
        sites = checked_amounts(
            "importance", 1 if importance is None else importance, len(stack[0])
        )
        if not sites.any():
            raise InputError("Every site's importance is 0. Give at least one a weight above 0.")
        if len(channels) > 1:  # Their units differ, so each counts by the share that is explained.
            totals = channels.diagonal(axis1=1, axis2=2) @ sites / sites.sum()
            weights /= np.tile(totals, len(models)) * len(channels)
        objective = VarianceReduction(stack, weights, sites)
    elif importance is not None:
        raise InputError(
            f"The objective {name} is not a sum over sites, so they cannot be weighted. "
            "Use the objective variance."
        )
    elif name == "information" and len(models) == 1:
        objective = Information(stack, weights, paired)
    else:
        objective = OBJECTIVE_NAMED[name](stack, weights)
    if failure := _checked_share("failure", robustness.failure):
        return Failing(objective, failure_scenarios(channels, failure))
    return objective


def checked_prices(constraints: Constraints, size: int, base: int | None) -> Floats | None:
    if constraints.prices is None:
        return None
    prices = checked_amounts("prices", constraints.prices, size)
    prices[[*constraints.existing, *([] if base is None else [base])]] = 0.0
    return prices


def checked_limits(
    constraints: Constraints, field: Field, forbidden: list[int], named: Naming
) -> Limits:
    size = field.channels.shape[1]
    existing = checked_sites("An existing sensor", constraints.existing, size)
    required = sorted({*existing, *checked_sites("A required site", constraints.required, size)})
    if both := set(required) & set(forbidden):
        raise InputError(f"Site {named(min(both))} must sense, and is forbidden. Choose one.")

    conflicts = np.zeros((size, size), dtype=bool)
    if not 0 <= (spacing := checked_number("spacing", constraints.spacing)) < np.inf:
        raise InputError(f"spacing is {spacing}. Give a finite distance of 0 or more.")
    if spacing:
        if field.positions is None:
            raise InputError("A spacing needs the sites' positions. Give them.")
        apart = cdist(field.positions, field.positions)
        conflicts = (apart < spacing * (1 - _SPACING_SLACK)) & ~np.eye(size, dtype=bool)
        conflicts[np.ix_(existing, existing)] = False
        for pair in np.argwhere(conflicts[np.ix_(required, required)])[:1]:
            first, second = (required[at] for at in pair)
            raise InputError(
                f"Sites {named(first)} and {named(second)} must both sense, but are only "
                f"{apart[first, second]:.3g} apart. Lower the spacing of {spacing:g}, or drop one."
            )

    regions = np.zeros((len(constraints.regions), size), dtype=bool)
    capacities = np.zeros(len(regions), dtype=np.intp)
    for number, region in enumerate(constraints.regions):
        name = f'"{region.name}"' if region.name else number
        regions[number, checked_sites(f"A site of region {name}", region.sites, size)] = True
        most = checked_integer(f"The limit of region {name}", region.most, 0)
        capacities[number] = min(max(most, regions[number, existing].sum()), size)
        if (held := regions[number, required].sum()) > capacities[number]:
            raise InputError(
                f"Region {name} may hold {most} sensors, but {held} of its sites must sense. "
                "Raise its limit, or require fewer."
            )
    return Limits(np.array(required, dtype=np.intp), conflicts, regions, capacities)


def _checked_share(name: str, share: float) -> float:
    if not 0 <= checked_number(name, share) < 1:
        raise InputError(f"{name} is {share}. Give a fraction from 0 to under 1, such as 0.1.")
    return float(share)
