"""A caller's arguments, checked and turned into a task."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning import conditions
from motepilot.planning.arrays import checked_integer, checked_number, checked_sites
from motepilot.planning.deadline import Deadline
from motepilot.planning.greedy import greedy_ascent
from motepilot.planning.neighbours import neighbours_for
from motepilot.planning.objectives import Objective, VarianceReduction
from motepilot.planning.options import Robustness
from motepilot.planning.scheduling.task import Task
from motepilot.resources import require_memory


def checked_objective(
    model: ArrayLike | Objective, name: str | None, importance: ArrayLike | None
) -> Objective:
    if not isinstance(model, Objective):
        channels = conditions.checked_field(model, None).channels
        return conditions.checked_objective(name or "variance", channels, importance, Robustness())
    if name is not None or importance is not None:
        raise InputError("objective and importance apply to a covariance. Leave them out.")
    return model


def checked_task(
    objective: Objective,
    *,
    slots: int | None,
    sensors: int | None,
    awake: int = 1,
    trade_off: float = 1.0,
    forbidden: Iterable[int] = (),
    required: Iterable[int] = (),
    existing: Iterable[int] = (),
    names: Sequence[str] | None = None,
    restarts: int = 1,
    time_limit: float | None = None,
) -> Task:
    """Without `slots`, the task has as few as can be: every sensor is always awake."""
    size, named = objective.size, conditions.checked_naming(names, objective.size)
    closed = checked_sites("A forbidden site", forbidden, size)
    standing = checked_sites("An existing sensor", existing, size)
    needed = sorted({*standing, *checked_sites("A required site", required, size)})
    if both := set(needed) & set(closed):
        raise InputError(f"Site {named(min(both))} must sense, and is forbidden. Choose one.")
    count = _checked_count(sensors, len(standing), len(needed), size - len(closed))

    awake = checked_integer("awake", awake, 1)
    slots = awake if slots is None else checked_integer("slots", slots, 1)
    if awake > slots:
        raise InputError(f"A sensor cannot be awake in {awake} of {slots} slots. Give more slots.")
    if count * awake < slots:
        raise InputError(
            f"{count} sensors cannot fill {slots} slots. Ask for more sensors or fewer slots, or "
            "let each be awake in more."
        )
    if not 0 <= checked_number("trade_off", trade_off) <= 1:
        raise InputError(f"trade_off is {trade_off}. Give a weight from 0 to 1.")
    if time_limit is not None and checked_number("time_limit", time_limit) <= 0:
        raise InputError(f"time_limit is {time_limit}. Give a number of seconds above 0.")
    # The tables of the local search, and the temporaries of one.
    require_memory(
        8 * size * (count * (awake + 8) + 4 * slots),
        f"scheduling {count:,} sensors at {size:,} sites",
        "Ask for fewer sensors, or give fewer sites.",
    )

    must = np.isin(np.arange(size), needed)
    return Task(
        neighbours=neighbours_for(objective),
        allowed=must if count == len(needed) else ~np.isin(np.arange(size), closed),
        required=must,
        slots=slots,
        sensors=count,
        awake=awake,
        trade_off=float(trade_off),
        restarts=checked_integer("restarts", restarts, 1),
        deadline=Deadline() if time_limit is None else Deadline.after(time_limit),
    )


def checked_quality(task: Task, quality: float | None, quota: float | None) -> float:
    """Return the value that every slot must reach."""
    if task.trade_off != 1:
        raise InputError("A trade-off needs a number of slots. Give it in place of the quality.")
    if quota is None:
        if not 0 < (amount := checked_number("quality", quality)) < np.inf:
            raise InputError(f"quality is {quality}. Give a finite amount above 0.")
        return amount
    if not 0 < checked_number("quota", quota) <= 1:
        raise InputError(f"quota is {quota}. Give a fraction above 0 and up to 1, such as 0.7.")
    objective, sites = task.objective, task.sites
    monotone = isinstance(objective, VarianceReduction) or objective.least_gains(sites).min() >= 0
    peak = objective.value(sites.tolist() if monotone else greedy_ascent(objective, sites))
    if peak <= 0:
        raise InputError("No allowed site is worth anything, so a quota means nothing. Add sites.")
    return float(quota) * peak


def _checked_count(sensors: int | None, standing: int, needed: int, allowed: int) -> int:
    """Return the number of sensors, new and standing."""
    if sensors is None and not standing:
        raise InputError("Give the number of sensors to place, or name those that already stand.")
    new = checked_integer("sensors", sensors or 0, 0 if standing else 1)
    if new > allowed - standing:
        beside = f" beside the {standing} that stand" if standing else ""
        remedy = f"Ask for {allowed - standing} or fewer" if allowed else "Allow some"
        raise InputError(
            f"Cannot place {new} sensors: there are only {allowed - standing} allowed sites"
            f"{beside}. {remedy}."
        )
    if new < needed - standing:
        raise InputError(
            f"Cannot place {new} sensors: {needed - standing} sites are required. Ask for more."
        )
    return new + standing
