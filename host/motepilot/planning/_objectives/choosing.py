"""The objectives by name, and the one that a caller's model and options ask for."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Floats
from motepilot.planning._objectives.gaussian import Entropy, Information, VarianceReduction
from motepilot.planning._objectives.objective import Objective, SetFunction, UserFunction
from motepilot.planning._objectives.robust import Failing, Robustness, neighbouring_models
from motepilot.planning._sites.shortlist import Shortlist
from motepilot.resources import require_memory

#: Each is made from an (m, n, n) stack of covariances, and a weight for each.
OBJECTIVE_NAMED: dict[str, Callable[[Floats, Floats], Objective]] = {
    "information": Information,
    "variance": VarianceReduction,
    "entropy": Entropy,
}
OBJECTIVES = tuple(OBJECTIVE_NAMED)

# In (n, n) arrays of floats: a correlation and its inverse, with room for their factors;
# links, distances, predecessors and a copy in passing.
_PER_COVARIANCE, _FOR_COSTS = 2.5, 3.5


def require_room(sites: int, covariances: int, *, costs: bool, read: bool = True) -> None:
    """Raise InputError unless memory is free to plan, and for the inputs if not yet `read`."""
    inputs = 0 if read else covariances + costs
    matrices = inputs + _PER_COVARIANCE * covariances + _FOR_COSTS * costs
    require_memory(
        8 * sites**2 * matrices,
        f"planning {sites:,} sites{' with link costs' if costs else ''}",
        "Give fewer sites. `motepilot place PROJECT` plans from a fitted model among far more.",
    )


def field_objective(covariance: ArrayLike, name: str = "information") -> Objective:
    """Return one of `OBJECTIVES` for an (n, n) or (channels, n, n) covariance, noise included."""
    return checked_objective(covariance, name)[0]


def checked_objective(
    model: ArrayLike | Shortlist | Objective,
    name: str,
    importance: ArrayLike | None = None,
    robustness: Robustness | None = None,
    costs: bool = False,
) -> tuple[SetFunction, Information | None]:
    """Return the objective and, for a field, its information. Channels add up; models average.

    Raises InputError unless memory is free to plan for it, with link `costs` or without.
    """
    robustness = robustness or Robustness()
    failure = checked.number("failure", robustness.failure, "share")
    uncertainty = checked.number("uncertainty", robustness.uncertainty, "share")
    other_models, precisions = bool(len(robustness.alternatives) or uncertainty), None
    if is_objective(model):
        if importance is not None or other_models or failure:
            raise InputError("Importance, failures and other models are for a field. Omit them.")
        objective = _adapted(cast(Objective, model))
        require_room(objective.size, 0, costs=costs)
        return objective, None
    if isinstance(model, Shortlist):
        if other_models:
            raise InputError("Other models need the whole covariance. Give fewer sites for them.")
        importance = model.pooled() if name == "variance" and importance is None else importance
        precisions, model = model.precision, model.covariance

    checked.choice("objective", name, OBJECTIVE_NAMED)
    information = _checked_field(model, precisions, costs)
    channels = information.channels
    models = [channels, *(_checked_field(each).channels for each in robustness.alternatives)]
    if any(each.shape != channels.shape for each in models):
        raise InputError("An alternative has other sites or channels than the covariance has.")
    models += neighbouring_models(channels, uncertainty) if uncertainty else []
    stack = np.concatenate(models) if other_models else channels
    weights = np.full(len(stack), 1 / len(models))
    if name == "variance":
        sites = checked.amounts(
            "importance", 1 if importance is None else importance, len(stack[0])
        )
        if not sites.any():
            raise InputError("Every site's importance is 0. Give at least one a weight above 0.")
        if len(channels) > 1:  # Their units differ, so each counts by the share that is explained.
            totals = channels.diagonal(axis1=1, axis2=2) @ sites / sites.sum()
            weights /= np.tile(totals, len(models)) * len(channels)
        objective = VarianceReduction(stack, weights, sites)
    elif importance is not None:
        raise InputError(f"The objective {name} cannot weight sites. Use the objective variance.")
    elif name == "information" and not other_models:
        objective = information
    else:
        objective = _adapted(OBJECTIVE_NAMED[name](stack, weights))
    return Failing(objective, channels, failure) if failure else objective, information


def is_objective(model: object) -> bool:
    return callable(getattr(model, "value", None))


def _adapted(objective: Objective) -> SetFunction:
    return objective if isinstance(objective, SetFunction) else UserFunction(objective)


def _checked_field(
    covariance: Any, precisions: Floats | None = None, costs: bool = False
) -> Information:
    """A single channel that is in order is not copied."""
    if isinstance(covariance, list) and len(covariance) == 1 and np.ndim(covariance[0]) == 2:
        covariance = covariance[0]
    array = checked.floats("covariance", covariance, copy=False)
    stack = list(map(checked.covariance, array if array.ndim == 3 and len(array) else [array]))
    require_room(len(stack[0]), len(stack), costs=costs)
    return Information(np.array(stack) if len(stack) > 1 else stack[0], None, precisions)
