"""What to tell the user of the chosen option: the verdict, and what to do about a miss."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from motepilot.wording import counted, listed
from motepilot.workflows.goals._search import GoalSearch
from motepilot.workflows.goals.option import Option
from motepilot.workflows.goals.phrases import DAYS_PER_MONTH, amount, interval, share, span

_SHORTER_MONTHS = (6, 3, 1)
_TOLERANCE_STEP, _TOLERANCE_STEPS = 1.02, 700


def verdict(search: GoalSearch, chosen: Option) -> str:
    motes, sites = counted(chosen.motes, "mote"), len(search.layout.names)
    if search.more_pilot_days:
        return "The pilot is too short to tell. These figures are a first guess, and no promise."
    if not chosen.met:
        return f"The goal is not met. The nearest miss is {chosen.strategy}, with {motes}."
    if chosen.motes < sites:
        return f"The goal is met with {motes} for {sites} sites, by {chosen.strategy}."
    if chosen.strategy == "fixed":
        return f"The goal is met only by keeping every mote on, at all {sites} sites."
    return f"The goal is met only by keeping a mote at all {sites} sites, by {chosen.strategy}."


def advice(search: GoalSearch, chosen: Option, options: Sequence[Option]) -> tuple[str, ...]:
    """Each sentence names one change that would do."""
    if days := search.more_pilot_days:
        longer = span(math.ceil(round(24 * days, 6)) / 24)
        return (f"Run the pilot for at least {longer} more, then `fit` and `plan` again.",)
    if chosen.met:
        remarks = (_on_the_worst_site, _on_the_epoch, _on_weak_points)
        return tuple(sentence for remark in remarks for sentence in remark(search, chosen))
    others = [option.strategy for option in options if option.met]
    return (
        *([f"Leave out --strategy: the goal is met by {listed(others)}."] if others else []),
        *_on_motes(search, chosen),
        *_on_accuracy(search, chosen),
        *_on_batteries(search, chosen),
    )


def _on_the_worst_site(search: GoalSearch, chosen: Option) -> Iterator[str]:
    """The goal is a share of all values, so a few sites can miss it most of the time."""
    site, tolerance = chosen.worst_site, next(iter(search.goal.tolerances.values()))
    is_open = search.layout.names.index(site) in search.chooser.open
    if chosen.worst_site_error > tolerance and is_open and site not in chosen.plan.sites:
        yield (
            f"The values outside the tolerance will be mostly at sites with no mote, {site} above "
            "all. To keep motes there, raise --confidence or use --require."
        )


def _on_the_epoch(search: GoalSearch, chosen: Option) -> Iterator[str]:
    if chosen.epoch_s != (usual := search.timings[0].epoch_s):
        yield (
            f"The motes read every {interval(chosen.epoch_s)} instead of every {interval(usual)}, "
            "so that the batteries last. The expected error allows for that."
        )


def _on_weak_points(search: GoalSearch, chosen: Option) -> Iterator[str]:
    if chosen.weak_points:
        around = search.way_round(chosen)
        sites = ",".join(search.layout.names[site] for site in around)
        cure = f" --require {sites} adds a way round." if around else ""
        yield f"A failed mote at {listed(chosen.weak_points)} would cut others off.{cure}"


def _on_motes(search: GoalSearch, chosen: Option) -> Iterator[str]:
    if search.goal.motes is not None:
        unlimited = replace(search, goal=replace(search.goal, motes=None)).best(chosen.strategy)
        if unlimited and unlimited.met:
            yield f"Allow more motes: --motes {unlimited.motes} meets the goal."
            return
    names, chooser = search.layout.names, search.chooser
    closed = [name for site, name in enumerate(names) if site not in chooser.open]
    if closed and not search.is_accurate(chosen.plan):
        yield f"No mote can stand at {listed(closed)}: forbidden, or out of the radio's reach."


def _on_accuracy(search: GoalSearch, chosen: Option) -> Iterator[str]:
    goal = search.goal
    missed = [each for each in chosen.promises if (each.within or 0.0) < goal.confidence]
    if not missed:
        return
    wider = {each.channel: _least_tolerance(search, chosen, each.channel) for each in missed}
    reached = [f"{channel} within {amount(value, channel)}" for channel, value in wider.items()]
    yield f"Widen the tolerance: these motes keep {' and '.join(reached)}."
    if (confidence := math.floor(100 * min(each.within or 0.0 for each in missed)) / 100) > 0:
        yield f"Ask for less: {share(confidence)} of the values are within the tolerance."
    for days in (months * DAYS_PER_MONTH for months in _SHORTER_MONTHS):
        shorter = replace(search, goal=replace(goal, lifetime_days=days))
        if days < goal.lifetime_days and shorter.is_accurate(chosen.plan):
            months = round(days / DAYS_PER_MONTH)
            yield f"Repeat the pilot more often: with --lifetime {months}mo the accuracy holds."
            break


def _least_tolerance(search: GoalSearch, chosen: Option, channel: str) -> float:
    """To two digits, and never too small."""
    asked = search.goal.tolerances[channel]

    def at(step: int) -> float:
        return float(f"{asked * _TOLERANCE_STEP**step:.2g}")

    def is_enough(step: int) -> bool:
        goal = replace(search.goal, tolerances={channel: at(step)})
        return replace(search, goal=goal).is_accurate(chosen.plan)

    return at(bisect_left(range(_TOLERANCE_STEPS), True, key=is_enough))


def _on_batteries(search: GoalSearch, chosen: Option) -> Iterator[str]:
    if chosen.days < search.goal.lifetime_days:
        fixed_epoch = ", or leave out --epoch" if len(search.timings) == 1 else ""
        yield f"Shorten the lifetime{fixed_epoch}: the batteries last {span(chosen.days)}."
