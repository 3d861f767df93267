"""Cost against information and error, by method and objective, for a project or for matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed, parallel_config
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.models import Sending
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.models import links_path
from motepilot.store.sites import base_site
from motepilot.wording import counted, listed
from motepilot.workflows.fitted import choose_channel, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.predicted_error import USUAL_DAYS, load_forecaster
from motepilot.workflows.plans._held_out import hold_out

Floats = NDArray[np.float64]

_OBJECTIVES = ("information", "variance")
_RIVALS = ("pspiel", "greedy")
_SENSOR_SHARES = (0.05, 0.2, 0.35)
_MOST_SENSORS = 40
_CLEAR_GAIN = 0.97
_QUICK = planning.Tuning(effort=0.3, prove=False)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """What to compare. Whatever is left empty gets a default that suits the sites."""

    budgets: Sequence[float] = ()
    sensors: Sequence[int] = ()
    methods: Sequence[str] = ()
    objectives: Sequence[str] = ()
    require: Sequence[str] = ()
    """Sites that sense in every plan."""
    forbid: Sequence[str] = ()
    """Sites where no mote stands. They are still predicted."""
    seed: int = 0

    def __post_init__(self) -> None:
        if self.budgets and self.sensors:
            raise InputError("a curve has one kind of goal.\nGive --budget or --sensors, not both.")
        if not all(0 <= budget < np.inf for budget in self.budgets):
            raise InputError("--budget must be a finite cost of 0 or more.\nTry --budget 10,20.")
        for option, names, known in (
            ("--method", self.methods, planning.METHODS),
            ("--objective", self.objectives, planning.OBJECTIVES),
        ):
            if unknown := [f'"{name}"' for name in names if name not in known]:
                raise InputError(
                    f"{option}: there is no {listed(unknown)}.\nChoose from {', '.join(known)}."
                )


@dataclass(frozen=True)
class Point:
    method: str
    objective: str
    goal: float
    """The budget, or the number of sensors."""
    sensors: tuple[str, ...]
    relays: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]
    """(child, parent), towards the base if there is one."""
    cost: float | None
    information: float
    expected_error: float
    """The root-mean-square error over all sites in a year, as `place` gives it.

    Without a project there are no readings to forecast from, and it is what the covariance implies.
    """
    error: float | None
    """As measured on the held-out end of the pilot, to compare plans by; None without a project."""


@dataclass(frozen=True)
class Advice:
    """The two objectives with the least held-out error, over the goals of the first method."""

    objective: str
    runner_up: str
    error_ratio: float
    """The geometric mean of the first one's error over the runner-up's."""
    wins: int
    goals: int
    clear: bool


@dataclass(frozen=True, kw_only=True)
class Curve:
    goal: str
    """Either "budget" or "sensors"."""
    points: tuple[Point, ...]
    channel: str | None = None
    held_out_times: int = 0
    mean_error: float | None = None
    """The held-out error with no sensor at all."""
    advice: Advice | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Comparison:
    names: Sequence[str]
    covariance: Floats
    costs: Floats | None
    base: int | None
    required: Sequence[int]
    forbidden: Sequence[int]
    error: Callable[[Sequence[int]], float] | None = None


def curve_project(
    project: Project,
    sweep: Sweep,
    *,
    channel: str | None = None,
    until: int | None = None,
    progress: Progress = silent,
) -> Curve:
    """Plan from a model that has not seen the last third of the times, and test each plan on them.

    Only sites with readings at those times take part, and the base. Nothing is saved.
    """
    channel = choose_channel(project, channel)
    layout = load_layout(project)
    costs, base = None, None
    if links_path(project).is_file() or sweep.budgets:
        costs = load_links(project, layout).predict(layout.positions).costs
        [base] = layout.indices([str(base_site(project))], "the base")
    required, forbidden = _marked(layout, sweep)
    progress(f"Fitting {channel} without the held-out times", None)
    test = hold_out(project, channel, layout, until=until, also=base, seed=sweep.seed)
    row_of = {site: row for row, site in enumerate(test.sites.tolist())}
    if untestable := [f'"{layout.names[site]}"' for site in required if site not in row_of]:
        raise InputError(
            f"--require: there are no held-out readings at {listed(untestable)}.\n"
            "Require only sites that had a mote to the end of the pilot."
        )
    instance = _Comparison(
        [layout.names[site] for site in test.sites],
        test.covariance(),
        None if costs is None else costs[np.ix_(test.sites, test.sites)],
        None if base is None else row_of[base],
        [row_of[site] for site in required],
        [row_of[site] for site in forbidden if site in row_of],
        test.error,
    )
    curve = _trace(instance, sweep, progress)
    forecaster = load_forecaster(project, channel, layout)

    def forecast(point: Point) -> Point:
        sending = Sending.fixed(layout.indices(point.sensors, "the plan"))
        return replace(point, expected_error=forecaster.forecast(sending, days=USUAL_DAYS).error)

    notes: tuple[str, ...] = ()
    if untested := len(layout.names) - len(test.sites):
        notes = (f"left out for want of held-out readings: {counted(untested, 'site')}.",)
    return replace(
        curve,
        points=tuple(map(forecast, curve.points)),
        channel=channel,
        held_out_times=len(test.readings),
        mean_error=test.error([]),
        advice=_advice(curve.points),
        notes=notes,
        warnings=layout.warnings + test.warnings + curve.warnings,
    )


def curve_files(
    sites: Path,
    covariance: Path,
    costs: Path | None,
    sweep: Sweep,
    *,
    base: str | None = None,
    progress: Progress = silent,
) -> Curve:
    """From matrices in the order of the sites file. With no readings, errors are only expected."""
    file = formats.read_sites(sites)
    layout = Layout(file.names, file.positions, np.arange(len(file.names)))
    instance = _Comparison(
        file.names,
        formats.read_covariance(covariance, file.names),
        None if costs is None else formats.read_costs(costs, file.names),
        None if base is None else layout.indices([base], "--base")[0],
        *_marked(layout, sweep),
    )
    curve = _trace(instance, sweep, progress)
    return replace(curve, warnings=file.warnings + curve.warnings)


def _marked(layout: Layout, sweep: Sweep) -> tuple[list[int], list[int]]:
    required = layout.indices(sweep.require, "--require")
    return list(required), list(layout.indices(sweep.forbid, "--forbid"))


def _trace(instance: _Comparison, sweep: Sweep, progress: Progress) -> Curve:
    by_budget = bool(sweep.budgets) or (instance.costs is not None and not sweep.sensors)
    goals = sorted({*sweep.budgets, *sweep.sensors}) or _usual_goals(instance, by_budget)
    runs = list(product(_contenders(sweep, by_budget), goals))
    points, failures, arrays = [], {}, replace(instance, error=None)
    progress("Planning", 0.0)
    outcomes = Parallel(prefer="threads", return_as="generator")(
        delayed(_attempt)(arrays, *contender, goal, by_budget, sweep.seed)
        for contender, goal in runs
    )
    for done, (((method, objective), goal), outcome) in enumerate(zip(runs, outcomes, strict=True)):
        progress("Planning", (done + 1) / len(runs))
        if isinstance(outcome, str):
            failures[outcome] = f"{method} has no plan for {goal:g}: {outcome}"
        else:
            points.append(_point(instance, method, objective, goal, outcome))
    if not points:
        raise InputError("\n".join(failures))
    kind = "budget" if by_budget else "sensors"
    return Curve(goal=kind, points=tuple(points), warnings=tuple(failures.values()))


def _attempt(
    instance: _Comparison, method: str, objective: str, goal: float, by_budget: bool, seed: int
) -> planning.Placement | str:
    """A placement, or why there is none."""
    try:
        with parallel_config("sequential"):  # the points already keep every worker busy
            return _place(instance, method, objective, goal, by_budget, seed)
    except InputError as error:
        return str(error)


def _place(
    instance: _Comparison, method: str, objective: str, goal: float, by_budget: bool, seed: int
) -> planning.Placement:
    return planning.place(
        instance.covariance,
        instance.costs,
        budget=goal if by_budget else None,
        sensors=None if by_budget else int(goal),
        method=method,
        objective=objective,
        base=instance.base,
        forbidden=instance.forbidden,
        constraints=planning.Constraints(required=instance.required),
        names=instance.names,
        tuning=_QUICK,
        seed=seed,
    )


def _contenders(sweep: Sweep, by_budget: bool) -> list[tuple[str, str]]:
    """By default, the best method with each objective, and the papers' methods with theirs."""
    if sweep.methods:
        return list(dict.fromkeys(product(sweep.methods, sweep.objectives or _OBJECTIVES)))
    objectives = list(dict.fromkeys(sweep.objectives or _OBJECTIVES))
    rivals = _RIVALS if by_budget and not sweep.require else _RIVALS[1:]
    return [*product(["best"], objectives), *product(rivals, objectives[:1])]


def _usual_goals(instance: _Comparison, by_budget: bool) -> list[float]:
    """From a few of the sites to a third of them, or about what it costs to connect so many."""
    scale = min(len(instance.names), _MOST_SENSORS / _SENSOR_SHARES[-1])
    fewest = max(len(instance.required), 1)
    counts = sorted({max(round(share * scale), fewest) for share in _SENSOR_SHARES})
    if not by_budget:
        return list(counts)
    costs = set()
    for count in counts:
        try:
            placement = _place(instance, "greedy", "information", count, False, 0)
        except InputError:
            if count == counts[0]:
                raise
            break  # no more sites are within reach
        costs.add(float(np.ceil(placement.cost or 1)))
    return sorted(costs)


def _point(
    instance: _Comparison, method: str, objective: str, goal: float, placement: planning.Placement
) -> Point:
    sensors = list(placement.sensors)
    cross = instance.covariance[sensors]
    explained = np.sum(cross * np.linalg.solve(cross[:, sensors], cross))
    return Point(
        method,
        objective,
        goal,
        sensors=tuple(instance.names[site] for site in sensors),
        relays=tuple(instance.names[site] for site in placement.relays),
        edges=tuple((instance.names[a], instance.names[b]) for a, b in placement.edges),
        cost=placement.cost,
        information=placement.information,
        expected_error=float(
            np.sqrt(max(instance.covariance.trace() - explained, 0) / len(instance.names))
        ),
        error=None if instance.error is None else instance.error(sensors),
    )


def _advice(points: Sequence[Point]) -> Advice | None:
    errors: dict[str, dict[float, float]] = {}
    for point in points:
        if point.method == points[0].method and point.error:
            errors.setdefault(point.objective, {})[point.goal] = point.error
    if len(errors) < 2 or not (goals := sorted(set.intersection(*map(set, errors.values())))):
        return None
    logs = {name: np.log([by_goal[goal] for goal in goals]) for name, by_goal in errors.items()}
    first, second, *_ = sorted(logs, key=lambda name: logs[name].mean())
    gaps = logs[first] - logs[second]
    ratio, wins = float(np.exp(gaps.mean())), int((gaps < 0).sum())
    clear = ratio < _CLEAR_GAIN and wins > int((gaps > 0).sum())
    return Advice(first, second, ratio, wins, len(goals), clear)
