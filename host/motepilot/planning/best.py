"""The default planner: exact where that is quick, otherwise the papers' methods improved."""

import numpy as np

from motepilot.planning.exact import MOST_SITES, exact
from motepilot.planning.greedy import greedy_connect
from motepilot.planning.problem import Plan, Problem, Report
from motepilot.planning.pspiel import pspiel


def best(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    if len(problem.sites) <= MOST_SITES:
        return exact(problem)
    planner = pspiel if problem.goal.count is None else greedy_connect
    return planner(problem, rng, report)
