"""Which sites hear which: steady probabilities, or a measured trace."""

import ctypes
import hashlib
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from motepilot.errors import InputError
from motepilot_hil.emulator.library import RADIO_CHANNELS, CLink, Reach

if TYPE_CHECKING:
    from motepilot.formats import LinkTrace

_BURST = np.dtype([("at_s", "f4"), ("probability", "f4"), ("dbm", "f4")])  # as in air.h
_MS_PER_S = 1000


class _Replayed:
    """One sender's bursts as each receiver heard them, by channel and then by time."""

    def __init__(self, trace: "LinkTrace", sender: int) -> None:
        own = np.flatnonzero(trace.sender == sender)
        own = own[np.lexsort((trace.time[own], trace.channel[own]))]
        channels, start = trace.channel[own], trace.time.min()
        heard = np.flatnonzero(trace.probability[own].any(axis=0))
        self.table = np.empty((len(heard), len(own)), _BURST)
        self.table["at_s"] = (trace.time[own] - start) / _MS_PER_S
        self.table["probability"] = trace.probability[own][:, heard].T
        self.table["dbm"] = np.nan_to_num(trace.dbm[own][:, heard].T)
        self.rows = {trace.sites[site]: row for row, site in enumerate(heard)}
        self.duration_s = trace.duration_ms / _MS_PER_S
        nearest = [channels[np.abs(channels - wanted).argmin()] for wanted in RADIO_CHANNELS]
        self.spans = [np.searchsorted(channels, (each, each + 1)).tolist() for each in nearest]


class SiteLinks:
    """For each ordered pair of sites the latest word holds, whether a probability or a trace."""

    def __init__(self) -> None:
        self._steady: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._replayed: dict[str, _Replayed] = {}
        self._kept: list[_Replayed] = []  # a frame that waits to be injected may still use them

    def set(self, sender: str, receiver: str, probability: float) -> None:
        if not 0 <= probability <= 1:
            raise InputError(
                f"The link from {sender!r} to {receiver!r} has probability {probability}. "
                "Give one from 0 to 1."
            )
        self._steady[sender][receiver] = float(probability)

    def replay(self, trace: "LinkTrace") -> None:
        self._steady.clear()
        senders = np.unique(trace.sender).tolist()
        self._replayed = {trace.sites[sender]: _Replayed(trace, sender) for sender in senders}
        self._kept += self._replayed.values()

    def reach(self, site: str, receivers: Iterable[tuple[int, str]]) -> Reach:
        """The links from `site` to motes, each given as its handle and its site."""
        steady, replayed = self._steady[site], self._replayed.get(site)
        links = []
        for handle, other in receivers:
            if steady.get(other):
                links.append(CLink(handle, steady[other]))
            elif replayed and other in replayed.rows and other not in steady:
                links.append(CLink(handle, 0, replayed.table[replayed.rows[other]].ctypes.data))
        name = ctypes.c_uint64.from_buffer_copy(hashlib.sha256(repr(site).encode()).digest())
        reach = Reach((CLink * len(links))(*links), len(links), name)
        if replayed:
            reach.trace_s = replayed.duration_s
            for span, ends in zip(reach.spans, replayed.spans, strict=True):
                span[:] = ends
        return reach
