"""The longest life at a required quality: a balanced schedule first, then all of it annealed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from motepilot.errors import InputError
from motepilot.planning.problem import ROUNDING, Report, part_of
from motepilot.planning.scheduling.joint.energy import mean_currents
from motepilot.planning.scheduling.joint.radio import Reach, Rota
from motepilot.planning.scheduling.lifetime import longest
from motepilot.planning.scheduling.methods import METHOD_NAMED
from motepilot.planning.scheduling.restarts import restarted
from motepilot.planning.scheduling.task import Slots, Task

#: With no quality given, each slot keeps this share of the best worst slot that was found.
DEFAULT_SHARE = 0.99
# Of the time and of the progress shown.
_START_SHARE = 0.3
# More slots rest the sensors longer, but share the relays: so many counts are tried, downwards.
_MOST_TRIALS = 4


@dataclass(frozen=True)
class Trees:
    """How a schedule's slots reach the base, and what that costs the batteries."""

    base: int
    #: Of each slot: (child, parent), each parent's own edge before its children's.
    edges: tuple[tuple[tuple[int, int], ...], ...]
    #: By site, over a cycle. The base has none.
    currents_ma: dict[int, float]
    #: Until the first battery dies. Infinite if the base needs no other mote.
    lifetime_days: float
    #: No schedule with as many slots that reaches the quality lives longer.
    most_days: float
    #: Allowed sites that were left out, for want of a good enough path to the base.
    out_of_reach: tuple[int, ...]


def longest_life(
    whole: Task,
    reach: Reach,
    quality: float | None,
    method: str,
    max_slots: int | None,
    seed: int,
    report: Report,
) -> tuple[Slots, Trees, float | None]:
    """Return the slots, their trees and the quality that each reaches.

    With `max_slots` the number of slots is open. Only the method best moves sensors for the sake of
    the batteries, and not with a trade-off; the others keep their own and are given trees.
    """
    from motepilot.planning.scheduling.joint.search import anneal  # Numba is slow to load.

    allowed = whole.allowed & reach.reached
    task = replace(whole, allowed=allowed, sensors=min(whole.sensors, int(allowed.sum())))
    moving, shrinking = method == "best" and task.trade_off == 1, quality is not None
    run, starting = METHOD_NAMED[method], part_of(report, 0, _START_SHARE)
    hurried = replace(task, deadline=task.deadline.share(_START_SHARE))
    if quality is None or max_slots is None:
        start = run(hurried, np.random.default_rng(seed), starting)
        trials = [task.slots]
    else:
        start = longest(hurried, quality, run, seed, starting)
        trials = [*range(max(min(len(start), max_slots), task.awake), task.awake - 1, -1)]
    worst = min(map(task.neighbours.value, start))
    if quality is None:
        quality = DEFAULT_SHARE * worst if moving and worst > 0 else None
    elif worst < quality * (1 - ROUNDING):
        raise InputError(
            f"No schedule was found that reaches {quality:.4g} in each of {task.slots} slots: the "
            f"best was {worst:.4g}. Ask for less, for more sensors or for fewer slots."
        )

    best, trials = None, trials[:_MOST_TRIALS]
    for done, count in enumerate(trials):
        trial = replace(task, slots=count, deadline=task.deadline.share(1 / (len(trials) - done)))
        if count != len(start):
            start = _shortened(trial, start, quality or 0.0, method, seed)
        part = part_of(
            part_of(report, _START_SHARE, 1), done / len(trials), (done + 1) / len(trials)
        )
        search = partial(anneal, reach, start, quality if moving else None, shrinking)
        rotas = filter(None, restarted(search, trial, np.random.default_rng(seed), part))
        found = min(rotas, key=lambda rota: rota.merit, default=None)
        if found and (best is None or found.merit < best.merit):
            best = found
        elif best:
            break
    if best is None:
        raise InputError(
            f"No schedule was found that needs only {reach.max_motes} motes, with its relays and "
            "the base. Allow more motes, or ask for fewer sensors or a lower quality."
        )
    return *_described(whole, reach, best, quality), quality


def _shortened(task: Task, longer: Slots, quality: float, method: str, seed: int) -> Slots:
    """Return a start with fewer slots. Leaving some out would do, but for sensors that stand."""
    if task.required[[site for sensors in longer[task.slots :] for site in sensors]].any():
        anew = METHOD_NAMED[method](task, np.random.default_rng(seed), lambda _: None)
        if task.score(anew) >= quality:
            return anew
    return longer[: task.slots]


def _described(task: Task, reach: Reach, rota: Rota, quality: float | None) -> tuple[Slots, Trees]:
    pairs = sorted(zip(rota.slots, rota.trees, strict=True), key=lambda at: (not at[0], at[0]))
    slots, trees = [sensors for sensors, _ in pairs], [tree for _, tree in pairs]
    currents = mean_currents(reach.energy, reach.round_trips, slots, trees)
    days = reach.energy.days(max(currents.values())) if currents else np.inf
    return slots, Trees(
        base=reach.base,
        edges=tuple(_from_the_base(tree, reach.base) for tree in trees),
        currents_ma=dict(sorted(currents.items())),
        lifetime_days=days,
        most_days=max(_most_days(task, reach, len(slots), quality), days),
        out_of_reach=tuple(np.flatnonzero(task.allowed & ~reach.reached).tolist()),
    )


def _from_the_base(parents: dict[int, int], base: int) -> tuple[tuple[int, int], ...]:
    sites = [base]
    for site in sites:  # It grows as it is read.
        sites += sorted(child for child, parent in parents.items() if parent == site)
    return tuple((site, parents[site]) for site in sites[1:])


def _most_days(task: Task, reach: Reach, slots: int, quality: float | None) -> float:
    """Unless the base can do it all, some mote senses in a slot, over at best the best link."""
    alone = task.allowed[reach.base] and task.awake >= slots
    if alone and task.neighbours.value((reach.base,)) >= (quality or 0.0) * (1 - ROUNDING):
        return np.inf
    best_link = np.full((2, 2), reach.round_trips.min())
    idle = slots - 1
    currents = mean_currents(reach.energy, best_link, [[1]] + [[]] * idle, [{1: 0}] + [{}] * idle)
    return reach.energy.days(currents[1])
