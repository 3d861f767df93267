"""The planners by name, and what each can be asked."""

from dataclasses import dataclass
from functools import partial

from motepilot.errors import InputError
from motepilot.planning import baselines
from motepilot.planning.best import best
from motepilot.planning.cost_benefit import cost_benefit
from motepilot.planning.distance_weighted import distance_weighted
from motepilot.planning.exact import exhaustive
from motepilot.planning.exchange import exchange
from motepilot.planning.greedy import greedy_connect, lazy_greedy
from motepilot.planning.integer_program import integer_program
from motepilot.planning.local_kernels import local_kernels
from motepilot.planning.problem import Planner
from motepilot.planning.pspiel import pspiel
from motepilot.planning.request import Request


@dataclass(frozen=True)
class _Method:
    planner: Planner
    needs_costs: bool = False
    needs_count: bool = False
    needs_submodular: bool = False
    needs_field: bool = False
    takes_count: bool = True
    takes_limits: bool = True


_METHODS = {
    "best": _Method(best),
    "pspiel": _Method(pspiel, needs_costs=True, takes_count=False, takes_limits=False),
    "pspiel-topped-up": _Method(
        partial(pspiel, top_up=True), needs_costs=True, takes_count=False, takes_limits=False
    ),
    "greedy": _Method(greedy_connect),
    "greedy-connect": _Method(greedy_connect, needs_costs=True),
    "distance-weighted": _Method(
        distance_weighted, needs_costs=True, takes_count=False, takes_limits=False
    ),
    "lazy-greedy": _Method(lazy_greedy, needs_submodular=True),
    "local-kernels": _Method(local_kernels, needs_field=True),
    "cost-benefit": _Method(cost_benefit, takes_count=False),
    "exchange": _Method(exchange, needs_count=True),
    "exhaustive": _Method(exhaustive),
    "integer-program": _Method(integer_program),
    "entropy": _Method(baselines.most_uncertain, needs_field=True),
    "discs": _Method(baselines.discs),
    **{
        name: _Method(baselines.classical_design(by), needs_field=True)
        for name, by in baselines.CRITERIA.items()
    },
    "random": _Method(baselines.at_random),
}
METHODS = tuple(_METHODS)


def planner_for(name: str, request: Request) -> Planner:
    """Return the named planner, or explain why it cannot serve the request."""
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    method, has_count = _METHODS[name], request.goal.count is not None
    if method.needs_costs and not request.has_costs:
        fault = "needs link costs. Give them, or use best or greedy"
    elif has_count and not method.takes_count:
        fault = (
            "trades value against cost, so it cannot aim at a number of sensors. "
            "Give it a quota or a budget, or use best or greedy-connect"
        )
    elif method.needs_count and not has_count:
        fault = "keeps the number of sensors fixed. Ask it for a number, or use best"
    elif method.needs_submodular and not request.objective.submodular:
        fault = "relies on gains that never rise, and this objective's can. Use greedy"
    elif method.needs_field and not len(request.field.channels):
        fault = "needs a covariance, and outbreaks have none. Use best or greedy"
    elif request.limits.any and not method.takes_limits:
        fault = "knows no required or existing sensors, spacing or regions. Use best"
    else:
        return method.planner
    raise InputError(f"Method {name} {fault}.")
