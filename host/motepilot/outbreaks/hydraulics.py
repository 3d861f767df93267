"""The flows of a water network, solved by EPANET and laid out for `transport`."""

import ctypes
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from motepilot.errors import InputError
from motepilot.outbreaks import transport
from motepilot.outbreaks.toolkit import Toolkit
from motepilot.outbreaks.transport import Floats, Flows, downstream_order
from motepilot.resources import require_memory

# The toolkit's codes, from epanet2_enums.h.
_DURATION, _HYDRAULIC_STEP = 0, 1
_DEMAND, _INITIAL_VOLUME, _MIXING_MODEL, _MIXING_ZONE = 9, 14, 15, 16
_DIAMETER, _LENGTH, _FLOW = 0, 1, 8
_PIPE, _TANK, _TWO_ZONES, _FIRST_METRIC_UNIT = 1, 2, 1, 5
_TANK_KINDS = (
    transport.MIXED,
    transport.MIXED,
    transport.FIRST_IN_FIRST_OUT,
    transport.LAST_IN_FIRST_OUT,
)
_GALLON, _IMPERIAL_GALLON, _CUBIC_FOOT, _DAY = 3.785411784, 4.54609, 28.316846592, 1440
# In one of each flow unit, in the order of the toolkit's codes.
_LITRES_A_MINUTE = (
    _CUBIC_FOOT * 60,  # CFS
    _GALLON,  # GPM
    _GALLON * 1e6 / _DAY,  # MGD
    _IMPERIAL_GALLON * 1e6 / _DAY,  # IMGD
    _CUBIC_FOOT * 43_560 / _DAY,  # AFD
    60,  # LPS
    1,  # LPM
    1e6 / _DAY,  # MLD
    1e3 / 60,  # CMH
    1e3 / _DAY,  # CMD
)

# In litres a minute. EPANET takes water that moves less for still.
_STAGNANT = 0.005 * _GALLON
_LITRES_A_MINUTE_FOR_A_PERSON = 300 / _DAY
_LONGEST_STEP_MINUTES, _MOST_HOURS = 5, 10_000
# Of a node or link in one period, while the periods are being gathered.
_BYTES_A_VALUE = 16


@dataclass(frozen=True)
class WaterNetwork:
    nodes: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    flows: Flows
    warnings: tuple[str, ...]
    """What EPANET said of the flows."""

    @property
    def minutes(self) -> float:
        return float(self.flows.times[-1])


def solve_network(name: str, text: bytes, hours: float | None, step_minutes: int) -> WaterNetwork:
    """Sensors sample every `step_minutes`. By default the file says how many hours to simulate.

    A period in which the flows do not balance gives a warning, where the file may ask to stop.
    """
    toolkit = Toolkit(name)
    with tempfile.TemporaryDirectory(prefix="motepilot-") as folder:
        try:
            toolkit.open(Path(folder), text, hours)
            flows = _flows(toolkit, step_minutes)
            numbers = range(1, toolkit.nodes + 1)
            nodes, positions = map(toolkit.node_id, numbers), map(toolkit.position, numbers)
            return WaterNetwork(tuple(nodes), tuple(positions), flows, tuple(toolkit.warnings))
        finally:
            toolkit.close()


def _flows(toolkit: Toolkit, step_minutes: int) -> Flows:
    unit = toolkit.get("getflowunits")
    # Lengths and diameters are in metres and millimetres, or in feet and inches.
    litres, diameters_in_a_length = (1e3, 1e3) if unit >= _FIRST_METRIC_UNIT else (_CUBIC_FOOT, 12)
    links = range(1, toolkit.links + 1)
    ends = np.array([toolkit.ends(link) for link in links], np.int32).reshape(-1, 2) - np.int32(1)
    pipes = np.equal([toolkit.get("getlinktype", link) for link in links], _PIPE)
    areas = np.pi / 4 * (toolkit.of_links(_DIAMETER) / diameters_in_a_length) ** 2
    attached = np.argsort(ends.ravel(), kind="stable").astype(np.int32)
    first = np.searchsorted(ends.ravel()[attached], np.arange(toolkit.nodes + 1)).astype(np.int32)

    kinds = np.array([toolkit.get("getnodetype", n + 1) for n in range(toolkit.nodes)], np.int32)
    tanks, mixing = kinds == _TANK, toolkit.of_nodes(_MIXING_MODEL).astype(int)
    kinds[tanks] = np.take(_TANK_KINDS, mixing[tanks])
    zones = np.where(mixing == _TWO_ZONES, toolkit.of_nodes(_MIXING_ZONE) * litres, np.inf)
    stored = np.where(tanks, toolkit.of_nodes(_INITIAL_VOLUME) * litres, 0.0)

    changes, flows, demands = _periods(toolkit, _LITRES_A_MINUTE[unit])
    demands[:, kinds != transport.JUNCTION] = 0.0
    drawn = (np.maximum(demands, 0.0) * np.diff(changes)[:, np.newaxis]).sum(axis=0)
    samples = np.arange(0, changes[-1] + 1e-9, step_minutes)
    times = np.unique(np.r_[changes, samples, np.arange(0, changes[-1], _LONGEST_STEP_MINUTES)])
    return Flows(
        kinds=kinds,
        stored=stored,
        mixing_zones=zones,
        people=drawn / changes[-1] / _LITRES_A_MINUTE_FOR_A_PERSON,
        ends=ends,
        volumes=pipes * areas * toolkit.of_links(_LENGTH) * litres,
        first=first,
        attached=attached,
        flows=flows,
        demands=demands,
        orders=np.array([downstream_order(ends, first, attached, flow) for flow in flows]),
        times=times,
        periods=(np.searchsorted(changes, times[:-1], side="right") - 1).astype(np.int32),
        sampled=np.isin(times[1:], samples),
    )


def _periods(toolkit: Toolkit, litres_a_minute: float) -> tuple[Floats, Any, Any]:
    """The minutes at which flows change, the end included, and the flows and demands between."""
    duration = toolkit.get("gettimeparam", _DURATION, kind=ctypes.c_long)
    if duration <= 0:
        raise InputError(f"{toolkit.name}: the duration is 0.\nSay how long to run with --hours.")
    if duration > _MOST_HOURS * 3600:
        raise InputError(
            f"{toolkit.name}: at most {_MOST_HOURS:,} hours are simulated.\nGive fewer --hours."
        )
    periods = duration / toolkit.get("gettimeparam", _HYDRAULIC_STEP, kind=ctypes.c_long)
    require_memory(
        periods * (toolkit.nodes + toolkit.links) * _BYTES_A_VALUE,
        f"simulating {duration / 3600:,.0f} hours of {toolkit.name}",
        "Give fewer --hours.",
    )
    seconds, flows, demands = [], [], []
    toolkit.call("openH")
    toolkit.call("initH", 0)
    while (now := toolkit.get("runH", kind=ctypes.c_long)) < duration:
        flow = toolkit.of_links(_FLOW) * litres_a_minute
        seconds.append(now)
        flows.append(np.where(np.abs(flow) < _STAGNANT, 0.0, flow).astype(np.float32))
        demands.append((toolkit.of_nodes(_DEMAND) * litres_a_minute).astype(np.float32))
        if not toolkit.get("nextH", kind=ctypes.c_long):
            break
    toolkit.call("closeH")
    return np.array([*seconds, duration]) / 60, np.array(flows), np.array(demands)
