"""The trees that last longest: for given sensors, or with the sensors chosen for them too."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import ROUNDING, Edges, Sensors, union
from motepilot.planning._core.constraints import Constraints
from motepilot.planning._core.problem import Displayed, Goal, stated
from motepilot.planning._core.search import Search, Tuning
from motepilot.planning._graph.network import depth_of
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._scheduling.lifetime.radio import Radio, Routing, checked_routing
from motepilot.planning._scheduling.methods import METHOD_NAMED, most_slots
from motepilot.planning._scheduling.task import Method, Slots, Task
from motepilot.progress import Progress, silent

#: With no quality given, each slot keeps this share of the best worst slot that was found.
DEFAULT_SHARE = 0.99
# Of the time and of the progress shown.
_START_SHARE = 0.3
# More slots rest the sensors longer, but share the relays: so many counts are tried, downwards.
_MOST_TRIALS = 4
_ROUTING_RESTARTS, _MOST_SPARES = 2, 20
# Of one hop less on average, beside that of one single point of failure less.
_WORTH_OF_DEPTH = 0.4


@dataclass(frozen=True)
class Trees(Displayed):
    """How a schedule's slots reach the base, and what that costs the batteries."""

    base: int
    #: Of each slot: (child, parent), each parent's own edge before its children's.
    edges: tuple[Edges, ...]
    #: By site, over a cycle. The base has none.
    currents_ma: dict[int, float]
    #: Until the first battery dies. Infinite if the base needs no other mote.
    lifetime_days: float
    #: No schedule with as many slots that reaches the quality lives longer.
    most_days: float
    #: Allowed sites that were left out, for want of a good enough path to the base.
    out_of_reach: Sensors
    #: The motes that never sense, and the most hops from any mote to the base.
    relays: Sensors = ()
    depth: int = 0
    #: Single points of failure: without one, the rest of its slot cannot connect some sensor.
    weak_points: Sensors = ()

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        edges = ((slot, *edge) for slot, tree in enumerate(self.edges, start=1) for edge in tree)
        rows = sorted((site, slot, to, self.currents_ma[site]) for slot, site, to in edges)
        return ("site", "in slot", "sends to", "mean mA"), rows


def route(
    slots: Sequence[Iterable[int]],
    radio: Radio,
    *,
    rates: ArrayLike = 1.0,
    parked: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    resilience: float = 0.05,
    names: Sequence[str] | None = None,
    tuning: Tuning | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Trees:
    """Give each slot's sensors the tree to the base that keeps the first battery going longest.

    `rates` is the share of its epochs in which a sensor sends a reading: one number, or one for
    each site. The `parked` sensors carry only each other's readings. A spare relay is added where
    it removes single points of failure at less than `resilience` of the lifetime for each, and two
    fifths of that share are given up for each hop by which the mean path gets shorter.
    Algorithm: simulated annealing over the parents. Guarantee: none but `most_days`.
    """
    search, size = Search.of(seed, time_limit, progress, tuning), len(checked.costs(radio.costs))
    given = [tuple(checked.sites("A sensor", sensors, size)) for sensors in slots]
    if not (sensors := union(given)):
        raise InputError("There are no sensors to connect. Name at least one.")
    worth = -math.log1p(-checked.number("resilience", resilience, "share"))
    rates = checked.amounts("rates", rates, size)
    nothing, rules = Detection(np.empty((size, 0))), Constraints(existing=sensors)
    problem = stated(nothing, None, rules, radio.base, forbidden, names=names)
    task = Task.of(problem, None, len(given), len(given), restarts=_ROUTING_RESTARTS)
    routing = checked_routing(radio, task, problem.sites, parked)
    # A spare relay is listed as a sensor would be, so that it stays in the trees.
    loads = np.where(task.required, routing.energy.load(rates), routing.energy.relay_load)
    hop = worth * _WORTH_OF_DEPTH / sum(map(len, given))
    routing = routing._replace(
        loads=loads, sensing=routing.sensing * task.required, worth_of_a_hop=hop
    )

    best, least, spares = None, np.inf, Sensors()
    for attempt in search.hurried(1).rounds(range(_MOST_SPARES + 1)):
        stage = search.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
        merit, _, edges = _annealed(task, routing, [union([each, spares]) for each in given], stage)
        if (merit := merit + worth * len(weak := _weak_points(routing, given, edges))) >= least:
            break
        best, least = _described(task, routing, given, edges, 0.0, rates), merit
        free = np.setdiff1d(np.flatnonzero(routing.onward >= 0), [*sensors, *best.relays])
        left = {int(at): len(_weak_points(routing, given, edges, int(at))) for at in free if weak}
        if not worth or min(left.values(), default=len(weak)) >= len(weak):
            break
        spares = (*best.relays, min(left, key=left.__getitem__))
    if best is None:
        raise _too_few(routing)
    search.report(1.0)
    return best


def longest_life(
    whole: Task,
    routing: Routing,
    quality: float | None,
    method: Method,
    max_slots: int,
    search: Search,
) -> tuple[Slots, Trees, float | None]:
    """Return the slots, their trees and the quality that each reaches.

    With `max_slots` the number of slots is open. Only the method best moves sensors for the sake of
    the batteries, and not with a trade-off; the others keep their own and are given trees.
    """
    sites = whole.sites[(routing.onward[whole.sites] >= 0) | (whole.sites == routing.base)]
    task = replace(whole, sites=sites, goal=Goal(sensors=min(whole.sensors, len(sites))))
    routing = routing._replace(max_sensors=task.sensors, may_shrink=quality is not None)
    moving = method is METHOD_NAMED["best"] and task.trade_off == 1
    starting = search.part(0, _START_SHARE)
    if quality is None or not max_slots:
        start, counts = method(task, starting), [task.slots]
    else:
        start = most_slots(task, quality, method, starting)
        counts = [*range(max(min(len(start), max_slots), task.awake), task.awake - 1, -1)]
    worst = min(map(task.swaps.value, start))
    if quality is None:
        quality = DEFAULT_SHARE * worst if moving and worst > 0 else None
    elif worst < quality * (1 - ROUNDING):
        raise InputError(
            f"No schedule was found that reaches {quality:.4g} in each of {task.slots} slots: the "
            f"best was {worst:.4g}. Ask for less, for more sensors or for fewer slots."
        )
    if moving and quality:
        routing = routing._replace(sites=sites, quality=quality * (1 - ROUNDING))

    least, pairs = np.inf, []
    for count, stage in search.part(_START_SHARE, 1).shared(counts[:_MOST_TRIALS]):
        trial, shorter = replace(task, slots=count), start[:count]
        if task.required[list(union(start[count:]))].any():  # They need a new schedule.
            shorter = method(trial, stage.hurried(1).afresh())
            if trial.score(shorter) < (quality or 0.0):
                continue
        merit, slots, edges = _annealed(trial, routing, start := shorter, stage.afresh())
        if merit < least:
            least = merit
            pairs = sorted(zip(slots, edges, strict=True), key=lambda at: (not at[0], at))
        elif pairs:
            break
    if not pairs:
        raise _too_few(routing)
    slots, edges = map(list, zip(*pairs, strict=True))
    trees = _described(task, routing, slots, edges, quality or 0.0)
    left_out = tuple(np.setdiff1d(whole.sites, sites).tolist())
    return slots, replace(trees, out_of_reach=left_out), quality


def _annealed(
    task: Task, routing: Routing, start: Slots, search: Search
) -> tuple[float, Slots, list[Edges]]:
    from motepilot.planning._scheduling.lifetime.annealing import anneal  # Numba is slow to load.

    runs = search.restarted(partial(anneal, task, routing, start), task.restarts)
    return min(runs, key=lambda run: run[0])


def _too_few(routing: Routing) -> InputError:
    return InputError(
        f"No trees were found that need only {routing.max_motes} motes, with their relays and the "
        "base. Allow more motes, or ask for fewer sensors or a lower quality."
    )


def _described(
    task: Task,
    routing: Routing,
    slots: Slots,
    edges: list[Edges],
    quality: float,
    rates: ArrayLike = 1.0,
) -> Trees:
    energy, base, idle = routing.energy, routing.base, len(slots) - 1
    currents = energy.currents(routing.round_trips, slots, edges, rates)
    days = energy.days(max(currents.values(), default=0.0))
    # Unless the base can do it all, some mote senses in a slot, over at best the best link.
    enough = task.objective.value([base]) >= quality * (1 - ROUNDING)
    alone = task.allowed[base] and task.awake > idle and enough
    link, trees = {(1, 0): routing.round_trips.min()}, [((1, 0),), *[()] * idle]
    least = energy.currents(link, [[1], *[()] * idle], trees, np.min(rates))[1]
    return Trees(
        base=base,
        edges=tuple(edges),
        currents_ma=currents,
        lifetime_days=days,
        most_days=np.inf if alone else max(energy.days(least), days),
        out_of_reach=(),
        relays=union([currents.keys() - union(slots)]),
        depth=max(map(depth_of, edges)),
        weak_points=_weak_points(routing, slots, edges),
    )


def _weak_points(routing: Routing, slots: Slots, trees: list[Edges], *spares: int) -> Sensors:
    """A mote is one if it dominates a sensor: every path of usable links to the base passes it."""
    weak = set()
    for sensors, edges in zip(slots, trees, strict=True):
        motes = [routing.base, *dict(edges), *spares]
        links = np.argwhere(np.isfinite(routing.round_trips[np.ix_(motes, motes)]))
        graph = nx.DiGraph([(motes[parent], motes[child]) for child, parent in links])
        above = nx.immediate_dominators(graph, routing.base) if edges else {}
        for site in sensors:
            while (site := above.get(site, routing.base)) != routing.base:
                weak.add(site)
    return tuple(sorted(weak))
