"""One outbreak: where and when it is first detectable, and the harm done by then."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from motepilot.errors import InputError
from motepilot.formats.outbreaks import Outbreak
from motepilot.outbreaks.hydraulics import WaterNetwork, solve_network
from motepilot.outbreaks.transport import MASS, PEOPLE, VOLUME, Injection, spread

MEASURES = {
    "time": "minutes to detection",
    "mass": "grams of contaminant consumed",
    "volume": "cubic metres of contaminated water consumed",
    "people": "people whose tap ran contaminated",
}
# The column of the harm, and how many of its units make one of the measure's.
_HARMS = {"mass": (MASS, 1e3), "volume": (VOLUME, 1e3), "people": (PEOPLE, 1.0)}

_solving = threading.Lock()
_last_solved = lru_cache(maxsize=1)(solve_network)


@dataclass(frozen=True, kw_only=True)
class Contamination:
    """All that the outcome of a scenario depends on, but for the network."""

    measure: str = "time"
    rate: float = 500.0
    """Grams a minute."""
    injection_hours: float = 2.0
    threshold: float = 0.1
    """The mg/L above which water is contaminated, and a sensor detects it."""
    hours: float | None = None
    """To simulate. By default, the network's own duration."""
    step_minutes: int = 5

    def __post_init__(self) -> None:
        if self.measure not in MEASURES:
            raise InputError(
                f'--measure: there is no "{self.measure}".\nChoose from {", ".join(MEASURES)}.'
            )


class Scenario(NamedTuple):
    node: str
    start_minutes: int

    @property
    def name(self) -> str:
        return f"{self.node}@{self.start_minutes // 60}:{self.start_minutes % 60:02d}"


@dataclass(frozen=True)
class Model:
    """What a worker needs. It holds the network's text, since a cluster shares no files."""

    name: str
    text: bytes
    settings: Contamination

    def network(self) -> WaterNetwork:
        """Each process solves the flows once for all its scenarios."""
        with _solving:
            return _last_solved(
                self.name, self.text, self.settings.hours, self.settings.step_minutes
            )


def simulate(model: Model, scenarios: Sequence[Scenario]) -> list[Outbreak]:
    network = model.network()
    return [_outbreak(network, model.settings, scenario) for scenario in scenarios]


def _outbreak(network: WaterNetwork, settings: Contamination, scenario: Scenario) -> Outbreak:
    start = float(scenario.start_minutes)
    end = start + settings.injection_hours * 60
    injection = Injection(network.nodes.index(scenario.node), start, end, settings.rate * 1e3)
    detected, harm = spread(network.flows, injection, float(settings.threshold))
    ends = network.flows.times[1:]
    if settings.measure == "time":
        impacts = ends - start
    else:
        column, units = _HARMS[settings.measure]
        impacts = np.cumsum(harm[:, column]) / units
    found = np.flatnonzero(detected >= 0)
    found = found[np.argsort(detected[found], kind="stable")]
    return Outbreak(
        scenario.name,
        found.tolist(),
        ends[detected[found]].tolist(),
        impacts[detected[found]].tolist(),
        network.minutes,
        float(impacts[-1]),
    )
