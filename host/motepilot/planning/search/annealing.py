"""One run of simulated annealing, patch by patch."""

from dataclasses import dataclass

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.deadline import Deadline
from motepilot.planning.problem import Plan, Problem
from motepilot.planning.search.kernel import RELAY, SENSOR, walk
from motepilot.planning.search.patches import Neighbourhoods, Patch

#: The motes in a patch. A plan with up to `MOST_MOTES_UNDIVIDED` is one patch.
PATCH_MOTES, MOST_MOTES_UNDIVIDED = 24, 36
PATCH_SITES = 128
_STEPS_PER_PATCH = 2000
# In temperatures: the width over which the penalty for missing the goal sets in.
_SOFTNESS = 10
# Cutting a patch from a plan is cubic in its sensors, so a large plan is first cut into districts.
_MOST_MOTES_WITHOUT_DISTRICTS = 300
_DISTRICT_MOTES, _DISTRICT_SITES, _STEPS_PER_DISTRICT = 140, 700, 15_000


@dataclass(frozen=True)
class Course:
    temperatures: Floats
    #: At first, of missing the quota or budget by one unit.
    price: float
    steps: int


def anneal(problem: Problem, whole: Patch, start: Plan, course: Course, seed: int) -> Plan | None:
    """Cool in stages with equal shares of the steps and the time. Return the best plan met."""
    roles = np.zeros(len(whole.sites), dtype=np.intp)
    roles[list(start.tree.nodes if whole.rules.linked else problem.terminals(()))] = RELAY
    roles[list(start.sensors)] = SENSOR
    record_roles, stages = roles.copy(), len(course.temperatures)
    walker = _Walker(Neighbourhoods(problem, whole), np.random.default_rng(seed), course.price)
    for stage, temperature in enumerate(course.temperatures):
        if problem.deadline.passed:
            break
        # Computed afresh at each stage, so that rounding errors cannot pile up.
        walker.value = problem.objective.value(np.flatnonzero(roles == SENSOR))
        walker.temperature = float(temperature)
        deadline = problem.deadline.share(1 / (stages - stage))
        walker.roam(whole, roles, record_roles, course.steps // stages, deadline)
    if walker.record == np.inf:
        return None
    sensors, nodes = np.flatnonzero(record_roles == SENSOR), np.flatnonzero(record_roles).tolist()
    if whole.rules.direct:
        return problem.connect_within(sensors, nodes)
    return problem.connect(sensors, via=nodes)


@dataclass
class _Walker:
    """What a run carries from patch to patch; see `walk`."""

    neighbourhoods: Neighbourhoods
    rng: np.random.Generator
    price: float
    value: float = 0.0
    temperature: float = 0.0
    record: float = np.inf

    def roam(
        self, patch: Patch, roles: Indices, record_roles: Indices, steps: int, deadline: Deadline
    ) -> None:
        """Spend `steps` on parts of `patch`, changing `roles` and perhaps `record_roles`."""
        while steps > 0 and (motes := int(np.count_nonzero(roles[patch.usable]))):
            district = motes > _MOST_MOTES_WITHOUT_DISTRICTS
            if district:
                motes, sites, share = _DISTRICT_MOTES, _DISTRICT_SITES, _STEPS_PER_DISTRICT
            else:
                motes = motes if motes <= MOST_MOTES_UNDIVIDED else PATCH_MOTES
                sites, share = PATCH_SITES, _STEPS_PER_PATCH
            share = steps // max(round(steps / share), 1)
            free = self.neighbourhoods.around(patch, roles, motes, sites, self.rng)
            part, inner = patch.narrowed(roles, free)
            inner_record, before = inner.copy(), self.record
            if district:
                self.roam(part, inner, inner_record, share, deadline)
            else:
                self._walk(part, inner, inner_record, share)
            if self.record < before:
                record_roles[:] = roles
                record_roles[free] = inner_record[: len(free)]
            roles[free] = inner[: len(free)]
            steps = 0 if deadline.passed else steps - share

    def _walk(self, patch: Patch, roles: Indices, record_roles: Indices, steps: int) -> None:
        self.value, self.price, self.record = walk(
            patch.rules,
            patch.layers,
            self.neighbourhoods.nearest(patch),
            roles,
            self.value,
            self.price,
            self.record,
            record_roles,
            self.temperature,
            _SOFTNESS * self.temperature,
            steps,
            self.rng,
        )
