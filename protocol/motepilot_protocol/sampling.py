"""When motes measure, and which readings they send, under a command with a sampling page."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import SAMPLING_PAGE, UNWATCHED

# A failed read differs from any count by more than this, so it always counts as a change.
_WIDEST_THRESHOLD = 0x3FFF
_SHARE_FOR_CORRECTION = 0.25


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """With the defaults every sensor measures and sends in every epoch."""

    slots: Sequence[Set[int]] = ()
    """The motes that measure in each shift of a cycle."""
    shift_epochs: int = 1
    check_up_epochs: int = 0
    """Parked motes measure in the epochs that are multiples of this."""
    thresholds: Mapping[str, float] = field(default_factory=dict)
    """By channel, in its unit."""
    heartbeat_epochs: int = 0
    """A reading within the thresholds is sent only if the last one sent is so old."""

    def page(self) -> bytes:
        counts = threshold_counts(self.thresholds)
        return SAMPLING_PAGE.build(
            slots=max(len(self.slots), 1),
            shift_epochs=self.shift_epochs,
            check_up_epochs=self.check_up_epochs,
            heartbeat_epochs=self.heartbeat_epochs,
            unused=0,
            thresholds=[
                {"no_order": b"\xff" * 3, "counts": counts.get(name, UNWATCHED)}
                for name in SENSOR_CHANNELS
            ],
        )


def threshold_counts(thresholds: Mapping[str, float]) -> dict[str, int]:
    """How far each count may move before any value could be further off than its threshold.

    Motes compare raw counts. Where one channel is corrected by another, as humidity is by
    temperature, that one is watched too and takes up part of the threshold.
    """
    if unknown := thresholds.keys() - SENSOR_CHANNELS.keys():
        raise MalformedError(f'a mote has no channel "{min(unknown)}"')
    allowed, counts = dict(thresholds), {}
    for name, channel in reversed(SENSOR_CHANNELS.items()):
        if name not in allowed:
            continue
        own = allowed[name]
        if channel.corrected_by:
            other, effect = channel.corrected_by
            allowed[other] = min(allowed.get(other, math.inf), _SHARE_FOR_CORRECTION * own / effect)
            own -= effect * allowed[other]
        exact = own / channel.conversion.resolution
        counts[name] = math.floor(min(round(exact, 6), _WIDEST_THRESHOLD))  # 0.29 / 0.01 < 29
    return counts
