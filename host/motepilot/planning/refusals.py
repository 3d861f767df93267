"""Why a request was not met, and what to change."""

import numpy as np

from motepilot.planning.arrays import Indices
from motepilot.planning.greedy import greedy_ascent
from motepilot.planning.request import Request
from motepilot.planning.steiner import steiner_tree


def why_unmet(request: Request, method: str) -> str:
    """Explain why a planner came back with nothing."""
    required, goal = request.limits.required, request.goal
    groups = [sites for sites in request.groups if np.isin(required, sites).all()]
    if not groups:
        nearest = max(request.groups, key=lambda sites: np.isin(required, sites).sum())
        others = "the other sensors" if request.base is None else "the base"
        return (
            f"Site {request.named(int(np.setdiff1d(required, nearest)[0]))} must sense, but cannot "
            f"reach {others}{_twice(request)}. Add sites between them, or drop it."
        )
    if fault := _required_fault(request):
        return fault
    failure = f"Method {method} found no plan"
    if goal.quota is not None:
        return _quota_fault(
            request, groups, f"{failure} that reaches the quota of {goal.quota:.6g}"
        )
    if goal.count is None:
        return f"{failure} within the budget of {goal.budget:g}. Raise it{_or_best(method)}."
    cannot = f"Cannot place {goal.count} sensors"
    if max(map(len, groups)) < goal.count:
        return f"{cannot}: {_apart(request, groups)}. Ask for fewer, or add sites."
    if (most := max(request.limits.fullest(sites)[1] for sites in groups)) < goal.count:
        return (
            f"{cannot}: the spacing and the regions' limits leave room for at most {most} in all. "
            "Ask for fewer, or loosen them."
        )
    return (
        f"{failure} for {goal.count} sensors with {request.max_motes} motes within the "
        f"constraints. Ask for fewer or bring more motes{_or_best(method)}."
    )


def _required_fault(request: Request) -> str | None:
    if not len(request.limits.required):
        return None
    terminals = {
        *request.limits.required.tolist(),
        *([] if request.base is None else [request.base]),
    }
    if len(terminals) > request.max_motes:
        return (
            f"The sites that must have a mote number {len(terminals)}, and there are only "
            f"{request.max_motes} motes. Require fewer, or bring more motes."
        )
    cost = steiner_tree(request.network, terminals).cost
    if cost > request.goal.most_cost:
        return (
            f"The cheapest network found for just the sites that must sense costs {cost:.6g}. "
            f"Raise the budget of {request.goal.budget:g}, or require fewer."
        )
    return None


def _quota_fault(request: Request, groups: list[Indices], failure: str) -> str:
    objective, limits = request.objective, request.limits
    peak = max(objective.value(greedy_ascent(objective, each, limits=limits)) for each in groups)
    if peak < request.goal.least_value:
        if max(map(len, groups)) < len(request.allowed):
            apart = _apart(request, groups)
            return f"{failure}: {apart}, and give {peak:.6g}. Lower the quota, or add sites."
        within = " within the constraints" if limits.any else ""
        return f"{failure}: the greedy order peaks at {peak:.6g}{within}. Lower the quota."
    if request.max_motes < len(request.allowed):
        return f"{failure} with {request.max_motes} motes. Lower the quota, or bring more motes."
    return f"{failure}, though the greedy order does. Lower the quota, or use method best."


def _apart(request: Request, groups: list[Indices]) -> str:
    reach = "each other" if request.base is None else "the base"
    return (
        f"only {max(map(len, groups))} of the {len(request.allowed)} allowed sites can reach "
        f"{reach}{_twice(request)}"
    )


def _twice(request: Request) -> str:
    return " whichever other mote fails" if request.spare_links else ""


def _or_best(method: str) -> str:
    return "" if method == "best" else ", or use method best"
