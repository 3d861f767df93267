"""`schedule`: checks a request, runs a method, and says how good the result is."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning.arrays import checked_integer
from motepilot.planning.conditions import checked_naming
from motepilot.planning.objectives import Objective
from motepilot.planning.placement import _reporter
from motepilot.planning.problem import ROUNDING, part_of
from motepilot.planning.scheduling.bound import online_bound
from motepilot.planning.scheduling.exhaustive import exhaustive, is_tiny
from motepilot.planning.scheduling.joint.planner import Trees, longest_life
from motepilot.planning.scheduling.joint.radio import Radio, checked_reach
from motepilot.planning.scheduling.lifetime import longest, most_slots
from motepilot.planning.scheduling.methods import METHOD_NAMED, METHODS
from motepilot.planning.scheduling.request import checked_objective, checked_quality, checked_task
from motepilot.planning.scheduling.task import Slots, Task, union

# Of the time and of the progress shown. The rest is the bound's.
_PLANNING_SHARE = 0.85


@dataclass(frozen=True)
class Schedule:
    """Who is awake in each slot of a cycle. Sites are indices into the model."""

    slots: tuple[tuple[int, ...], ...]
    #: Of each slot.
    values: tuple[float, ...]
    #: The value with all sensors on at once.
    together: float
    #: trade_off * minimum + (1 - trade_off) * together: by default, the minimum.
    score: float
    #: No schedule with as many slots has a higher score. None if time ran out on a large task.
    bound: float | None
    optimal: bool
    method: str
    #: How many times longer the busiest sensor lasts than if it never slept.
    lifetime: float
    #: If the lifetime was maximised: what each slot had to reach, and a proven limit on the slots.
    quality: float | None = None
    most_slots: int | None = None
    #: If a `Radio` was given.
    trees: Trees | None = None

    @property
    def minimum(self) -> float:
        return min(self.values)

    @property
    def sensors(self) -> tuple[int, ...]:
        return union(self.slots)


def schedule(
    model: ArrayLike | Objective,
    *,
    slots: int | None = None,
    quality: float | None = None,
    quota: float | None = None,
    sensors: int | None = None,
    awake: int = 1,
    trade_off: float = 1.0,
    method: str = "best",
    objective: str | None = None,
    importance: ArrayLike | None = None,
    forbidden: Iterable[int] = (),
    required: Iterable[int] = (),
    existing: Iterable[int] = (),
    radio: Radio | None = None,
    names: Sequence[str] | None = None,
    restarts: int = 1,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Schedule:
    """Place up to `sensors` sensors and share them among time slots, each in at most `awake`.

    `model` is an (n, n) or (channels, n, n) covariance, noise included, with an `objective` that is
    variance by default; or a `Detection`, for outbreaks and coverage. Give exactly one goal:

    - `slots`: the best worst slot among so many. With `trade_off` below 1, the best
      trade_off * the worst slot + (1 - trade_off) * all sensors on at once;
    - `quality`: the most slots that are each worth this much;
    - `quota`: the same for a fraction of the most that the allowed sites are worth.

    With a `radio`, each slot gets a tree to the base, and the aim is the longest time until the
    first battery dies. `slots` may then stand beside `quality` or `quota`; alone, it asks each slot
    for 99 % of the best worst slot.

    `required` sites count towards `sensors`. `existing` ones do not, and without `sensors` they
    alone are scheduled. The method best keeps the best of `restarts` searches, which run under
    `joblib.Parallel`. The other arguments are those of `place`. With no time limit, equal arguments
    give equal results. Raises InputError for unusable input or a quality out of reach.
    """
    goals = sum(goal is not None for goal in (slots, quality, quota))
    if goals != 1 and not (goals == 2 and radio and slots is not None):
        raise InputError("Give exactly one goal: slots, quality or quota.")
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    seed = checked_integer("seed", seed, 0)
    forbidden = list(forbidden)
    task = checked_task(
        checked_objective(model, objective, importance),
        slots=slots,
        sensors=sensors,
        awake=awake,
        trade_off=trade_off,
        forbidden=forbidden,
        required=required,
        existing=existing,
        names=names,
        restarts=restarts,
        time_limit=time_limit,
    )
    report = _reporter(progress)
    hurried = replace(task, deadline=task.deadline.share(_PLANNING_SHARE))
    run, planning = METHOD_NAMED[method], part_of(report, 0, _PLANNING_SHARE)
    if quality is not None or quota is not None:
        quality = checked_quality(task, quality, quota)
    trees = None
    if radio is not None:
        reach = checked_reach(radio, task, forbidden, checked_naming(names, task.objective.size))
        max_slots = radio.max_slots if slots is None else None
        found, trees, quality = longest_life(
            hurried, reach, quality, method, max_slots, seed, planning
        )
    elif quality is not None:
        found = longest(hurried, quality, run, seed, planning)
    else:
        found = run(hurried, np.random.default_rng(seed), planning)
    result = _described(replace(task, slots=len(found)), found, method, trees)
    limit = None if quality is None or slots is not None else most_slots(task, quality, found)
    result = replace(result, quality=quality, most_slots=limit)
    report(1.0)
    return result


def _described(task: Task, slots: Slots, method: str, trees: Trees | None) -> Schedule:
    slots = sorted(slots, key=lambda sensors: (not sensors, sensors))
    values = tuple(task.objective.value(sensors) for sensors in slots)
    together = task.objective.value(union(slots))
    score = task.trade_off * min(values) + (1 - task.trade_off) * together
    bound = _bound(task, slots, exact=method in ("best", "exhaustive") and not trees)
    optimal = bound is not None and (bound <= score or math.isclose(bound, score, rel_tol=ROUNDING))
    return Schedule(
        slots=tuple(slots),
        values=values,
        together=together,
        score=score,
        bound=score if optimal else bound,
        optimal=optimal,
        method=method,
        lifetime=task.slots / max(int(task.uses(slots).max()), 1),
        trees=trees,
    )


def _bound(task: Task, slots: Slots, *, exact: bool) -> float | None:
    if not is_tiny(task):
        return online_bound(task, slots)
    if not exact:
        slots = exhaustive(task, np.random.default_rng(0), lambda _: None)
    return task.score(slots)
