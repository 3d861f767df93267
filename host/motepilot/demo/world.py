"""The truth that a rig plays to its motes. The host learns of it only through the serial port."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats.hints import NO_OPTIONS
from motepilot.wording import listed
from motepilot_hil import KIND, Conditions
from motepilot_protocol.units import CHANNELS

_MS_PER_DAY = 86_400_000
_LEAST_SHARE_SAMPLED = 0.1
_USABLE_ROUND_TRIP = 0.5

Wall = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class World:
    sites: formats.Sites
    """The first is the base."""
    piloted: tuple[str, ...]
    """The sites that have a mote in the pilot."""
    reception: NDArray[np.float64]
    """Probabilities, [sender, receiver]."""
    times: NDArray[np.int64]
    """Of the trace's steps, in milliseconds since 1970."""
    values: dict[str, NDArray[np.float64]]
    """By channel, [step, site]. NaN is a gap."""
    pilot_steps: int
    walls: tuple[Wall, ...] = ()
    warnings: tuple[str, ...] = ()
    conditions: Conditions = KIND
    link_trace: formats.LinkTrace | None = None
    """If there is one, it is what the radio plays, and `reception` is its mean."""

    def under(self, conditions: Conditions) -> Self:
        """Motes that have used cells read their own voltage, so the trace's is left out."""
        own = {"voltage"} if conditions.used_cells and len(self.values) > 1 else set()
        values = {name: table for name, table in self.values.items() if name not in own}
        return dataclasses.replace(self, conditions=conditions, values=values)

    @property
    def unlinked(self) -> tuple[str, ...]:
        """Sites whose radio the world says nothing of, so that no mote can be emulated there."""
        return _unlinked(self.sites.names, self.reception)

    def time_of(self, step: int) -> int:
        """Before and after the trace, time goes on at its usual pace."""
        nearest = min(max(step, 0), len(self.times) - 1)
        return int(self.times[nearest]) + (step - nearest) * int(np.median(np.diff(self.times)))


def world_from_files(sites: Path, readings: Path, links: Path, pilot_days: float) -> World:
    """A mote stands at every site that has links. A pair that is not listed cannot talk."""
    places, trace = formats.read_sites(sites), formats.read_readings(readings, hints=NO_OPTIONS)
    radio = _read_radio(links, places.names)
    for path, names in ((readings, trace.sites), (links, radio.sites)):
        if strangers := [f'"{name}"' for name in names if name not in places.names]:
            raise InputError(f"{path}: site {listed(strangers)} is not in {sites}.\nAdd it there.")
    if np.isnan(places.positions[:, :2]).any():
        raise InputError(f"{sites}: a site has no position.\nThe demo needs one for every site.")

    reception = np.zeros((len(places.names), len(places.names)))
    rows = [places.names.index(site) for site in radio.sites]
    reception[np.ix_(rows, rows)] = np.nan_to_num(radio.matrix())
    np.fill_diagonal(reception, 0)
    unlinked = _unlinked(places.names, reception)
    if places.names[0] in unlinked:
        raise InputError(
            f'{links}: the base, "{places.names[0]}", has no link that works both ways.\n'
            f"Add its links, or put another site first in {sites}."
        )
    times, values = _steps(readings, trace, places.names)
    warnings = [*places.warnings, *trace.warnings, *radio.warnings]
    if unlinked:
        warnings.append(
            f"no two-way link is given for site {listed(unlinked)}, so it gets no mote."
        )
    if unsensed := [name for name in trace.channels if name not in CHANNELS]:
        warnings.append(f"a mote has no sensor for {listed(unsensed)}, which is not replayed.")
    return World(
        sites=places,
        piloted=tuple(name for name in places.names if name not in unlinked),
        reception=reception,
        times=times,
        values=values,
        pilot_steps=int(np.count_nonzero(times - times[0] < pilot_days * _MS_PER_DAY)),
        warnings=tuple(warnings),
        link_trace=radio if isinstance(radio, formats.LinkTrace) else None,
    )


def _read_radio(path: Path, names: tuple[str, ...]) -> formats.Links | formats.LinkTrace:
    """The nodes of a trace from another building stand at these sites, one at each."""
    if not formats.is_link_trace(path):
        return formats.read_links(path, NO_OPTIONS)
    trace = formats.read_link_trace(path)
    if set(trace.sites) <= set(names) or set(names) <= set(trace.sites):
        return trace.renamed({name: name for name in names if name in trace.sites})
    placed = trace.renamed(dict(zip(connected_order(trace), names, strict=False)))
    warning = (
        f"{path}: its nodes are not the sites, so {len(placed.sites)} of them stand at the sites "
        "in order, and their links owe nothing to the sites' positions."
    )
    return dataclasses.replace(placed, warnings=(*trace.warnings, warning))


def connected_order(trace: formats.LinkTrace) -> list[str]:
    """The trace's order, except that a node waits until it has a usable link to an earlier one."""
    reception = trace.matrix()
    round_trip = reception * reception.T
    order, waiting = [0], list(range(1, len(trace.sites)))
    while waiting:
        best = round_trip[np.ix_(order, waiting)].max(axis=0)
        order.append(waiting.pop(int(best.clip(max=_USABLE_ROUND_TRIP).argmax())))
    return [trace.sites[node] for node in order]


def _steps(
    path: Path, trace: formats.Readings, names: tuple[str, ...]
) -> tuple[NDArray[np.int64], dict[str, NDArray[np.float64]]]:
    if not trace.channels.keys() & set(CHANNELS):
        raise InputError(
            f"{path}: a mote has no sensor for {listed(trace.channels)}.\n"
            f"Name the columns after its channels: {listed(CHANNELS)}."
        )
    steps = len(np.unique(trace.time))
    if steps < 2 or len(trace.time) < _LEAST_SHARE_SAMPLED * steps * len(trace.sites):
        raise InputError(
            f"{path}: the sites do not share a series of times, and each time becomes an epoch.\n"
            "Round the times to a common step."
        )
    times, _, grids = trace.grid(names)
    return times, {name: grid for name, grid in grids.items() if name in CHANNELS}


def _unlinked(names: tuple[str, ...], reception: NDArray[np.float64]) -> tuple[str, ...]:
    linked = np.count_nonzero(reception * reception.T, axis=1)
    return tuple(name for name, is_linked in zip(names, linked, strict=True) if not is_linked)
