"""`schedule`: states a problem, runs a method, and says how good the result is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import ROUNDING, union
from motepilot.planning._core.constraints import Constraints, with_sites
from motepilot.planning._core.problem import Displayed, stated
from motepilot.planning._core.search import Search, Tuning
from motepilot.planning._objectives.choosing import checked_objective, is_objective
from motepilot.planning._objectives.objective import Objective
from motepilot.planning._placement.greedy import greedy_ascent
from motepilot.planning._scheduling.bounds import is_tiny, schedule_bound, slots_bound
from motepilot.planning._scheduling.lifetime.radio import Radio, checked_routing
from motepilot.planning._scheduling.lifetime.trees import Trees, longest_life
from motepilot.planning._scheduling.methods import METHOD_NAMED, most_slots
from motepilot.planning._scheduling.task import Task
from motepilot.progress import Counts, from_counts

# Of the time and of the progress shown. The rest is the bound's.
_PLANNING_SHARE = 0.85


@dataclass(frozen=True)
class Schedule(Displayed):
    """Who is awake in each slot of a cycle. Sites are indices into the model."""

    slots: tuple[tuple[int, ...], ...]
    #: Of each slot.
    values: tuple[float, ...]
    #: The value with all sensors on at once.
    together: float
    #: trade_off * minimum + (1 - trade_off) * together: by default, the minimum.
    score: float
    #: No schedule with as many slots has a higher score. None if nothing is proven.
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

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        numbers = range(1, len(self.slots) + 1)
        return ("slot", "value", "sensors"), [*zip(numbers, self.values, self.slots, strict=True)]

    def _repr_html_(self) -> str:
        return super()._repr_html_() + (self.trees._repr_html_() if self.trees else "")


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
    constraints: Constraints | None = None,
    positions: ArrayLike | None = None,
    radio: Radio | None = None,
    names: Sequence[str] | None = None,
    restarts: int = 1,
    tuning: Tuning | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Counts | None = None,
) -> Schedule:
    """Place up to `sensors` sensors and share them among time slots, each in at most `awake`.

    `model` is an (n, n) or (channels, n, n) covariance, noise included, with an `objective` that is
    variance by default; or an `Objective` such as a `Detection`. Give exactly one goal:

    - `slots`: the best worst slot among so many. With `trade_off` below 1, the best
      trade_off * the worst slot + (1 - trade_off) * all sensors on at once;
    - `quality`: the most slots that are each worth this much;
    - `quota`: the same for a fraction of the most that the allowed sites are worth.

    With a `radio`, each slot gets a tree to the base, and the aim is the longest time until the
    first battery dies. `slots` may then stand beside `quality` or `quota`; alone, it asks each slot
    for 99 % of the best worst slot.

    `constraints` hold for the sensors of all slots together; `required` and `existing` add to them.
    Without `sensors` the existing ones alone are scheduled. The method best keeps the best of
    `restarts` searches. The other arguments are those of `place`. With no time limit, equal
    arguments give equal results. Raises InputError for unusable input or a quality out of reach.
    """
    search = Search.of(seed, time_limit, from_counts(progress), tuning)
    goals = sum(goal is not None for goal in (slots, quality, quota))
    if goals != 1 and not (goals == 2 and radio and slots is not None):
        raise InputError("Give exactly one goal: slots, quality or quota.")
    run = METHOD_NAMED[checked.choice("method", method, METHOD_NAMED)]
    rules = with_sites(constraints, required, existing)
    if rules.prices is not None:
        raise InputError("A schedule has no budget or cost for prices to bear on. Leave them out.")
    if objective is not None and is_objective(model):
        raise InputError("objective applies to a covariance. Leave it out.")
    function = checked_objective(model, objective or "variance", importance)[0]
    base = radio.base if radio else None
    problem = stated(function, None, rules, base, forbidden, None, positions, names)
    task = Task.of(problem, sensors, slots, awake, trade_off, restarts)
    planning = search.part(0, _PLANNING_SHARE)
    if quality is not None or quota is not None:
        quality = _checked_quality(task, quality, quota)
    trees = None
    if radio is not None:
        routing, most = checked_routing(radio, task, problem.sites), 0 if slots else radio.max_slots
        found, trees, quality = longest_life(task, routing, quality, run, most, planning)
    else:
        found = run(task, planning) if quality is None else most_slots(task, quality, run, planning)
        found.sort(key=lambda sensors: (not sensors, sensors))

    task, values = replace(task, slots=len(found)), tuple(map(function.value, found))
    together = function.value(union(found))
    score = task.weighted(min(values), together)
    proven = is_tiny(task) and method in ("best", "exhaustive") and not trees
    bound = score if proven else schedule_bound(task, found, search)
    optimal = bound is not None and bound <= score * (1 + ROUNDING)
    limit = None if quality is None or slots else slots_bound(task, quality, found, search)
    search.report(1.0)
    return Schedule(
        slots=tuple(found),
        values=values,
        together=together,
        score=score,
        bound=score if optimal else bound,
        optimal=optimal,
        method=method,
        lifetime=task.slots / max(int(task.uses(found).max()), 1),
        quality=quality,
        most_slots=limit,
        trees=trees,
    )


def _checked_quality(task: Task, quality: float | None, quota: float | None) -> float:
    """Return the value that every slot must reach."""
    if task.trade_off != 1:
        raise InputError("A trade-off needs a number of slots. Give it in place of the quality.")
    if quota is None:
        return checked.number("quality", quality, "positive")
    share, objective, sites = checked.number("quota", quota, "quota"), task.objective, task.sites
    monotone = objective.monotone or objective.least_gains(sites).min() >= 0
    if (peak := objective.value(sites if monotone else greedy_ascent(objective, sites))) <= 0:
        raise InputError("No allowed site is worth anything, so a quota means nothing. Add sites.")
    return share * peak
