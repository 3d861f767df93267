"""The four strategies. Each has variants, from the most accurate to the kindest on batteries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from motepilot.store import Plan
from motepilot.store.plans import Slot, Strategy
from motepilot.workflows.goals._sites import SiteChooser, Sites
from motepilot.workflows.network.sampling import EPOCH_LIMITS
from motepilot_protocol.commands import MAX_ORDERS, MAX_SAMPLING_ORDERS
from motepilot_protocol.messages import MAX_SHIFTS

_CHECK_UP_STEPS = 30
# Under a day, so that a one-day pilot can test it and the check-ups move through the hours.
_LONGEST_CHECK_UP_S = 19 * 3600
_HEARTBEAT_S, _HEARTBEAT_STEPS = 6 * 3600, 4
# Of the tolerance. Never above it, so that at a sensor the tolerance is a hard bound.
_THRESHOLDS = (0.1, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Timing:
    epoch_s: int
    stored_s: float
    """The same by the clock of the stored readings."""
    step_epochs: int
    """In a step of imported readings. Nothing is known of what happens within one."""


@dataclass(frozen=True)
class Outline:
    """What a strategy's variants have in common."""

    chooser: SiteChooser
    sites: Sites
    timing: Timing
    tolerances: Mapping[str, float]

    def named(self, sites: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.chooser.names[site] for site in sites)

    def fixed(self) -> Plan:
        """With no tree yet."""
        return Plan(
            base=self.chooser.names[self.chooser.base],
            sensors=self.named(self.sites),
            relays=(),
            edges=(),
            edge_costs=(),
            information=0.0,
            cost=None,
            bound=None,
            optimal=False,
            method="goal",
            channel=next(iter(self.tolerances)),
            channels=tuple(self.tolerances),
            epoch_s=self.timing.epoch_s,
        )


Variant = Callable[[], Plan]
"""Only those that a search looks at are worked out."""


@dataclass(frozen=True)
class Variants:
    of: Callable[[Outline], list[Variant]]
    least_motes: int
    most_motes: int
    """That one command to the network can name."""


def _fixed(outline: Outline) -> list[Variant]:
    return [outline.fixed]


def _check_ups(outline: Outline) -> list[Variant]:
    timing = outline.timing
    every = min(_CHECK_UP_STEPS * timing.step_epochs, _LONGEST_CHECK_UP_S / timing.stored_s)

    def keeping(motes: int) -> Plan:
        kept = outline.chooser.core(outline.sites, motes)
        return replace(
            outline.fixed(),
            strategy="check-ups",
            sensors=outline.named(kept),
            parked=outline.named([site for site in outline.sites if site not in kept]),
            check_up_epochs=_epochs("check_up_epochs", every),
        )

    return [partial(keeping, motes) for motes in range(len(outline.sites) - 1, 0, -1)]


def _turns(outline: Outline) -> list[Variant]:
    def among(count: int) -> Plan:
        slots = outline.chooser.slots(outline.sites, count)
        return replace(
            outline.fixed(),
            slots=tuple(Slot(sensors=outline.named(sites), value=value) for sites, value in slots),
            shift_epochs=_epochs("shift_epochs", outline.timing.step_epochs),
        )

    others = len(outline.sites) - 1
    most = min(MAX_SHIFTS, others, MAX_SAMPLING_ORDERS - others)  # the base counts in each slot
    return [partial(among, count) for count in range(2, most + 1)]


def _on_change(outline: Outline) -> list[Variant]:
    timing = outline.timing
    heartbeat = max(_HEARTBEAT_S / timing.stored_s, _HEARTBEAT_STEPS * timing.step_epochs)

    def beyond(share: float) -> Plan:
        return replace(
            outline.fixed(),
            strategy="on-change",
            thresholds={name: float(f"{share * x:.12g}") for name, x in outline.tolerances.items()},
            heartbeat_epochs=_epochs("heartbeat_epochs", heartbeat),
        )

    return [partial(beyond, share) for share in _THRESHOLDS]


def _epochs(field: str, wanted: float) -> int:
    least, most = EPOCH_LIMITS[field]
    return min(max(int(wanted), least), most)


STRATEGIES: dict[Strategy, Variants] = {
    "fixed": Variants(_fixed, 1, MAX_ORDERS),
    "check-ups": Variants(_check_ups, 2, MAX_SAMPLING_ORDERS),
    "turns": Variants(_turns, 3, MAX_SAMPLING_ORDERS - 1),
    "on-change": Variants(_on_change, 1, MAX_SAMPLING_ORDERS),
}
