"""Raw sensor counts to physical values, and back for rigs that replay a trace."""

import math
from collections.abc import Mapping

from motepilot_protocol.channels import NO_COUNT, SENSOR_CHANNELS, Values

__all__ = ["CHANNELS", "NO_COUNT", "to_counts", "to_values"]

CHANNELS = tuple(SENSOR_CHANNELS)


def to_values(counts: Mapping[str, int]) -> dict[str, float | None]:
    """Convert one mote's counts, by channel; a count that no working sensor gives becomes None."""
    values: dict[str, float | None] = dict.fromkeys(counts)
    for name, channel in SENSOR_CHANNELS.items():
        if (count := counts.get(name, NO_COUNT)) in channel.counts:
            values[name] = channel.conversion.value(count, values)
    return values


def to_counts(values: Values) -> dict[str, int]:
    """The count that each sensor gives for these values; a missing or NaN value is NO_COUNT."""
    counts, as_read = dict.fromkeys(CHANNELS, NO_COUNT), dict[str, float]()
    for name, channel in SENSOR_CHANNELS.items():
        if (value := values.get(name)) is not None and math.isfinite(value):
            exact = channel.conversion.count(value, as_read)
            counts[name] = round(min(max(exact, channel.counts[0]), channel.counts[-1]))
            as_read[name] = channel.conversion.value(counts[name], as_read)
    return counts
