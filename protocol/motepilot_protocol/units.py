"""Raw sensor counts to physical values, and back for rigs that replay a trace.

The light factors are the customary fits to the photodiodes' curves, so lux are approximate.
The ADC runs on its 1.5 V reference: light saturates near 9400 lux, total light near 1150 lux
and the supply at 3.0 V.
"""

import math
from collections.abc import Mapping

CHANNELS = ("temperature", "humidity", "light", "total_light", "voltage")

NO_COUNT = 0xFFFF
"""What a mote reports for a read that failed."""

_SHT11_COUNTS = {"temperature": range(1, 1 << 14), "humidity": range(1, 1 << 12)}
_ADC_COUNTS = range(1 << 12)
_PER_ADC_COUNT = {"light": 2.289, "total_light": 0.2816, "voltage": 2 * 1.5 / 4096}

_CELSIUS_AT_ZERO, _CELSIUS_PER_COUNT = -39.6, 0.01
_REFERENCE_CELSIUS = 25.0


def to_values(counts: Mapping[str, int]) -> dict[str, float | None]:
    """Convert one mote's counts, by channel; a count that no working sensor gives becomes None."""
    values: dict[str, float | None] = dict.fromkeys(counts)
    for name, scale in _PER_ADC_COUNT.items():
        if (count := counts.get(name, NO_COUNT)) in _ADC_COUNTS:
            values[name] = round(count * scale, 4)
    if (count := counts.get("temperature", NO_COUNT)) in _SHT11_COUNTS["temperature"]:
        values["temperature"] = round(_CELSIUS_AT_ZERO + _CELSIUS_PER_COUNT * count, 2)
    if (count := counts.get("humidity", NO_COUNT)) in _SHT11_COUNTS["humidity"]:
        a, b, c = _humidity_polynomial(values.get("temperature"))
        values["humidity"] = round(min(max((a * count + b) * count + c, 0.0), 100.0), 3)
    return values


def to_counts(values: Mapping[str, float | None]) -> dict[str, int]:
    """The count that each sensor gives for these values; a missing or NaN value is NO_COUNT."""
    known = {name: v for name, v in values.items() if v is not None and math.isfinite(v)}
    counts = dict.fromkeys(CHANNELS, NO_COUNT)
    for name in known.keys() & _PER_ADC_COUNT.keys():
        counts[name] = _nearest_count(name, known[name] / _PER_ADC_COUNT[name])
    celsius = None
    if "temperature" in known:
        exact = (known["temperature"] - _CELSIUS_AT_ZERO) / _CELSIUS_PER_COUNT
        counts["temperature"] = _nearest_count("temperature", exact)
        celsius = _CELSIUS_AT_ZERO + _CELSIUS_PER_COUNT * counts["temperature"]
    if "humidity" in known:
        a, b, c = _humidity_polynomial(celsius)
        c -= min(max(known["humidity"], 0.0), 100.0)
        root = math.sqrt(max(b * b - 4 * a * c, 0.0))
        counts["humidity"] = _nearest_count("humidity", (root - b) / (2 * a))
    return counts


def _humidity_polynomial(celsius: float | None) -> tuple[float, float, float]:
    """Moteiv's curve for the SHT11, with its temperature correction, highest power first."""
    warmer = 0.0 if celsius is None else celsius - _REFERENCE_CELSIUS
    return -2.8e-6, 0.0405 + 0.00008 * warmer, -4.0 + 0.01 * warmer


def _counts_of(channel: str) -> range:
    return _SHT11_COUNTS.get(channel, _ADC_COUNTS)


def _nearest_count(channel: str, exact: float) -> int:
    counts = _counts_of(channel)
    return round(min(max(exact, counts[0]), counts[-1]))
