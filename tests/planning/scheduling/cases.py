"""Small random scheduling problems, and their optima by plain enumeration."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np

from motepilot.planning import Detection, field_objective, schedule
from motepilot.planning._core.constraints import with_sites
from motepilot.planning._core.problem import stated
from motepilot.planning._scheduling.task import Task
from tests.planning import twins

KINDS = ("variance", "information", "coverage", "detection")


@dataclass
class Case:
    """`matrix` is a covariance, or what each site saves in each scenario."""

    kind: str
    matrix: np.ndarray
    options: dict

    @cached_property
    def objective(self):
        if self.kind in ("coverage", "detection"):
            return Detection(self.matrix)
        return field_objective(self.matrix, self.kind)

    @cached_property
    def value(self):
        """From the objective's definition, with none of the planner's code."""

        @cache
        def value(sensors):
            if not sensors:
                return 0.0
            if self.kind in ("coverage", "detection"):
                return float(self.matrix[list(sensors)].max(axis=0).sum())
            return getattr(twins, self.kind)(self.matrix, sensors)

        return value

    def task(self, **changes):
        options = self.options | changes
        rules = with_sites(options.pop("constraints", None), options.pop("required", ()))
        where = {name: options.pop(name) for name in ("forbidden", "positions") if name in options}
        return Task.of(stated(self.objective, None, rules, **where), **options)

    def schedule(self, **changes):
        return schedule(self.objective, **self.options | changes)

    def figures(self, slots):
        """The worst slot, the sum over the slots, and all sensors on at once."""
        values = [self.value(sensors) for sensors in slots]
        return min(values), sum(values), self.value(tuple(sorted(set().union(*slots))))

    def score(self, slots):
        worst, _, together = self.figures(slots)
        weight = self.options.get("trade_off", 1)
        return weight * worst + (1 - weight) * together

    def is_valid(self, slots):
        awake = [site for sensors in slots for site in sensors]
        return (
            len(slots) == self.options["slots"]
            and all(len(set(sensors)) == len(sensors) for sensors in slots)
            and len(set(awake)) <= self.options["sensors"]
            and max(map(awake.count, awake), default=0) <= self.options.get("awake", 1)
            and set(awake) >= set(self.options.get("required", ()))
            and set(awake).isdisjoint(self.options.get("forbidden", ()))
            and twins.admissible(
                set(awake), self.options.get("positions"), self.options.get("constraints")
            )
        )

    @cached_property
    def schedules(self):
        """Every valid one, with its slots in one order only."""
        sites, sensors = range(len(self.matrix)), self.options["sensors"]
        if self.options.get("awake", 1) == 1:
            every = _disjoint(tuple(sites), self.options["slots"], sensors)
        else:
            sets = [each for size in range(sensors + 1) for each in combinations(sites, size)]
            every = combinations_with_replacement(sets, self.options["slots"])
        return [slots for slots in every if self.is_valid(slots)]

    @cached_property
    def optimum(self):
        return max(map(self.score, self.schedules))


def _disjoint(sites, slots, sensors):
    """Each slot's first site follows that of the slot before; empty slots come last."""
    yield ((),) * slots
    for size in range(1, sensors + 1 if slots else 0):
        for first in combinations(sites, size):
            rest = tuple(site for site in sites if site > first[0] and site not in first)
            for others in _disjoint(rest, slots - 1, sensors - size):
                yield (first, *others)


def random_matrix(kind, seed, size):
    rng = np.random.default_rng(seed)
    if kind in ("variance", "information"):
        return twins.instance(seed, size)[0]
    seen = rng.random((size, 12)) < rng.uniform(0.15, 0.5)
    seen[rng.integers(size), 0] = True
    return seen * (1.0 if kind == "coverage" else rng.lognormal(0, 1.5, seen.shape))


def plain_case(seed, most_sites=7):
    """The paper's problem: nothing is forbidden or required."""
    rng, kind = np.random.default_rng([seed, 1]), KINDS[seed % len(KINDS)]
    size, slots = int(rng.integers(5, most_sites + 1)), int(rng.integers(2, 4))
    options = {"slots": slots, "sensors": int(rng.integers(slots + 1, size + 1))}
    return Case(kind, random_matrix(kind, seed, size), options)


def awkward_case(seed):
    """With any of: one slot, several wakings, a trade-off, and required and forbidden sites."""
    rng, kind = np.random.default_rng([seed, 2]), KINDS[seed % len(KINDS)]
    slots = int(rng.integers(1, 4))
    awake = int(rng.integers(1, slots + 1))
    size = 6 if awake == 1 else 5
    order = rng.permutation(size).tolist()
    options = {
        "slots": slots,
        "sensors": int(rng.integers(3, size)),
        "awake": awake,
        "trade_off": float(rng.choice([1, 1, 0.5, 0.1, 0])),
        "required": order[: rng.integers(3)],
        "forbidden": order[size - rng.integers(2) :],
    }
    return Case(kind, random_matrix(kind, seed, size), options)
