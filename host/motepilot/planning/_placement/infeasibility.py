"""Why a request was not met, and what to change."""

import numpy as np

from motepilot.planning._core.arrays import Indices
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._graph.steiner import steiner_tree
from motepilot.planning._placement.greedy import greedy_ascent


def why_unmet(
    problem: Problem, groups: list[Indices], method: str, plans: list[Solution | None], spares: bool
) -> str:
    """`groups` are the sites that one network can span, and `plans` what the method gave."""
    limits, goal = problem.limits, problem.goal
    motes, allowed = problem.max_motes, len(problem.sites)
    if sizes := [len(plan.tree.nodes) for plan in plans if plan]:
        return (
            f"The plan of method {method} needs {min(sizes)} motes, and there are only {motes}. "
            "Use method best, which plans within that limit, or ask for less."
        )
    reach = "the other sensors" if problem.base is None else "the base"
    reach += " whichever other mote fails" * spares
    cut_off = [np.setdiff1d(limits.required, sites) for sites in groups]
    if not (groups := [each for each, lost in zip(groups, cut_off, strict=True) if not len(lost)]):
        site = problem.named(int(min(cut_off, key=len)[0]))
        return f"Site {site} must sense, but cannot reach {reach}. Add sites between, or drop it."
    if len(limits.required):
        terminals = problem.terminals(limits.required)
        if len(terminals) > motes:
            return f"{len(terminals)} sites must have a mote, but there are only {motes} motes."
        if (cost := steiner_tree(problem.network, terminals).cost) > goal.most_cost:
            return (
                f"The cheapest network found for just the sites that must sense costs {cost:.6g}. "
                f"Raise the budget of {goal.budget:g}, or require fewer."
            )

    failure, or_best = f"Method {method} found no plan", ", or use method best" * (method != "best")
    largest = max(map(len, groups))
    apart = f"only {largest} of the {allowed} allowed sites can reach {reach}"
    if goal.quota is not None:
        failure += f" that reaches the quota of {goal.quota:.6g}"
        objective = problem.objective
        peak = max(objective.value(greedy_ascent(objective, each, limits)) for each in groups)
        if peak < goal.least_value and largest < allowed:
            return f"{failure}: {apart}, and give {peak:.6g}. Lower the quota, or add sites."
        if peak < goal.least_value:
            within = " within the constraints" * limits.any
            return f"{failure}: the greedy order peaks at {peak:.6g}{within}. Lower the quota."
        if motes < allowed:
            return f"{failure} with {motes} motes. Lower the quota, or bring more motes."
        return f"{failure}, though the greedy order does. Lower the quota{or_best}."
    if goal.sensors is None:
        return f"{failure} within the budget of {goal.budget:g}. Raise it{or_best}."
    if largest < goal.sensors:
        return f"Cannot place {goal.sensors} sensors: {apart}. Ask for fewer, or add sites."
    if (most := max(limits.fullest(sites)[1] for sites in groups)) < goal.sensors:
        return (
            f"Cannot place {goal.sensors} sensors: the spacing and the regions' limits leave room "
            f"for at most {most} in all. Ask for fewer, or loosen them."
        )
    return (
        f"{failure} for {goal.sensors} sensors with {motes} motes within the constraints. "
        f"Ask for fewer or bring more motes{or_best}."
    )
