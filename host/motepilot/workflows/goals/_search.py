"""For one strategy: the fewest motes that meet a goal, and then the longest life."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from motepilot.models import ErrorForecast, Forecaster, Sending
from motepilot.store import Plan
from motepilot.store.plans import Strategy
from motepilot.workflows.goals._sites import SiteChooser
from motepilot.workflows.goals._strategies import STRATEGIES, Outline, Timing, Variant
from motepilot.workflows.goals._trees import Router
from motepilot.workflows.goals.goal import DeploymentGoal
from motepilot.workflows.goals.option import Option
from motepilot.workflows.goals.phrases import described
from motepilot.workflows.goals.sending import sending_at
from motepilot.workflows.layout import Layout
from motepilot.workflows.modelling.predicted_error import promise_of

_DAY_S = 86_400
_LIFE_KEPT = 0.95  # when a weak point is removed


@dataclass(frozen=True, kw_only=True)
class GoalSearch:
    """More motes are taken never to tell less, and a variant never more than the one before it.

    So both are found by bisection. Whatever is returned has been forecast itself.
    """

    goal: DeploymentGoal
    layout: Layout
    forecasters: Mapping[str, Forecaster]
    chooser: SiteChooser
    unmoved: SiteChooser | None = None
    """While a plan is in force: among the sites that have a living mote."""
    router: Router
    timings: Sequence[Timing]
    """The usual epoch, and longer ones to fall back on if the batteries would not last."""

    @cached_property
    def more_pilot_days(self) -> float:
        nobody = Sending.fixed([])
        return max(each.forecast(nobody).more_pilot_days for each in self.forecasters.values())

    def best(self, strategy: Strategy) -> Option | None:
        """The nearest miss if need be. None if there are too few sites for the strategy.

        Other sites are taken if they cost no further mote, and save carrying or a weak point.
        """
        found = self._fewest(strategy)
        if found is None or found.shortfall(self.goal):
            return found
        if self.unmoved and (staying := self._as_good(found, self.unmoved)):
            return staying
        if found.weak_points and (around := self.way_round(found)):
            required = [*self.chooser.required, *around]
            other = self._as_good(found, replace(self.chooser, required=required))
            if other and len(other.weak_points) < len(found.weak_points):
                return other if other.days >= _LIFE_KEPT * found.days else found
        return found

    def way_round(self, option: Option) -> list[int]:
        """The weak points, with the sites whose motes could stand in for them; or else nothing."""
        spares = self.router.spares(option.plan, option.epoch_s, self.chooser.forbidden)
        return (
            sorted({*spares, *self.layout.indices(option.weak_points, "the plan")})
            if spares
            else []
        )

    def _as_good(self, option: Option, chooser: SiteChooser) -> Option | None:
        """One that reaches the goal with the sites of `chooser`, and with no more motes."""
        goal = replace(self.goal, motes=option.motes)
        other = replace(self, goal=goal, chooser=chooser)._fewest(option.strategy)
        return other if other and not other.shortfall(goal) else None

    def _fewest(self, strategy: Strategy) -> Option | None:
        tried: list[Option] = []
        for timing in self.timings:
            for attempt, option in enumerate(self._options(strategy, timing)):
                tried.append(option)
                if not option.shortfall(self.goal) and attempt:
                    break  # a longer epoch may do with fewer motes
                if option.days >= self.goal.lifetime_days:
                    return min(tried, key=lambda each: each.rank(self.goal))
        return min(tried, key=lambda each: each.rank(self.goal), default=None)

    def forecasts(self, plan: Plan) -> dict[str, ErrorForecast]:
        [timing] = (each for each in self.timings if each.epoch_s == plan.epoch_s)
        return {
            channel: self.forecasters[channel].forecast(
                sending_at(plan, self.layout, channel, timing.stored_s),
                days=self.goal.lifetime_days,
                tolerance=tolerance,
            )
            for channel, tolerance in self.goal.tolerances.items()
        }

    def is_accurate(self, plan: Plan) -> bool:
        """A cycle that is longer than the pilot cannot be tested on it, and does not count."""
        forecasts, allowed = self.forecasts(plan).values(), self.more_pilot_days
        return all(
            (each.within or 0.0) >= self.goal.confidence and each.more_pilot_days <= allowed
            for each in forecasts
        )

    def _options(self, strategy: Strategy, timing: Timing) -> Iterator[Option]:
        """With the fewest motes that are accurate, and then with more while they can rest more."""
        limits, chooser = STRATEGIES[strategy], self.chooser
        least = max(limits.least_motes, len(chooser.essential))
        most = min(limits.most_motes, len(chooser.open))
        if least > most:
            return
        most = max(min(most, self.goal.motes or most), least)

        def outline(motes: int) -> Outline:
            return Outline(chooser, chooser.best(motes), timing, self.goal.tolerances)

        @cache
        def variants(motes: int) -> list[Variant]:
            return [cache(variant) for variant in limits.of(outline(motes))]

        def can_do(motes: int) -> bool:
            """No strategy tells more than the same motes would if all were always on."""
            always_on = outline(motes).fixed
            return all(self.is_accurate(variant()) for variant in (always_on, variants(motes)[0]))

        motes = least + bisect_left(range(least, most), True, key=can_do)
        step = 1
        while ladder := variants(motes):
            rung = bisect_left(ladder, True, 1, key=lambda each: not self.is_accurate(each())) - 1
            yield self._option(ladder[rung](), timing)
            if motes == most or rung == len(ladder) - 1:
                return
            motes, step = min(motes + step, most), 2 * step

    def _option(self, draft: Plan, timing: Timing) -> Option:
        goal, forecasts = self.goal, self.forecasts(draft)
        first = next(iter(forecasts.values()))
        # A change in any channel sends them all, so their messages at worst add up.
        rates = [each.messages_per_mote_day for each in forecasts.values()]
        messages = min(sum(rates), _DAY_S / timing.stored_s) if draft.thresholds else rates[0]
        routed = self.router.routed(
            draft, timing.epoch_s, messages * timing.stored_s / timing.epoch_s
        )
        promises = tuple(
            replace(
                promise_of(channel, self.forecasters[channel], forecast, goal.lifetime_days),
                tolerance=goal.tolerances[channel],
                confidence=goal.confidence,
            )
            for channel, forecast in forecasts.items()
        )
        plan = replace(routed.plan, promises=promises)
        option = Option(
            met=False,
            strategy=plan.strategy,
            description=described(plan),
            sensors=plan.sensors,
            parked=plan.parked,
            relays=plan.relays,
            motes=len(plan.sites),
            expected_error=first.error,
            within=first.within or 0.0,
            lifetime_days=plan.lifetime_days,
            epoch_s=timing.epoch_s,
            messages_per_mote_day=messages,
            worst_site=self.layout.names[int(first.site_errors.argmax())],
            worst_site_error=float(first.site_errors.max()),
            depth=routed.depth,
            weak_points=routed.weak_points,
            promises=promises,
            plan=plan,
        )
        tested = not any(each.more_pilot_days for each in forecasts.values())
        return replace(option, met=tested and not option.shortfall(goal))
