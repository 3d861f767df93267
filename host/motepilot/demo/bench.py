"""A world on the emulated rig, with the real collector on the base mote's serial port."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Self

import numpy as np

from motepilot.collector import Collector
from motepilot.demo.world import World
from motepilot.errors import JobError
from motepilot.motes import mote_image, stack_limit
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.network.assignments import BEGINNING, record_move
from motepilot.workflows.network.firmware import mote_settings
from motepilot.workflows.network.move import move_mote
from motepilot_hil import EmulatedMote, EmulatedRig, Trace
from motepilot_protocol.messages import MS_PER_SECOND, NO_MOTE

_FORMING_S = 60  # for time and routes to spread before the trace begins
_FIRST_TICK_WITHIN_S = 10
_POLL_S = 0.25
_USB_VOLTS = 3.0
_MEASURING_SHARE = 0.7  # of an epoch, at the most


class Bench:
    """It is also the collector's clock, which gives each epoch the time of its step."""

    def __init__(self, project: Project, world: World, seed: int) -> None:
        self._project, self._world = project, world
        self._epoch_s = project.settings.epoch_s
        self._first_epoch = math.ceil(_FORMING_S / self._epoch_s)
        self.motes: dict[int, EmulatedMote] = {}
        with ExitStack() as opened:
            self.rig = opened.enter_context(EmulatedRig(seed, conditions=world.conditions))
            self._lay_out()
            base, *_ = self.motes.values()
            self.collector = opened.enter_context(Collector(project, base.port, clock=self))
            self._start_trace()
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    @property
    def step(self) -> int:
        """Of the trace, by the base's latest tick. It is negative while the network forms."""
        # The collector reads its clock from the start, while it is being made and before any tick.
        tick = self.collector.tick if hasattr(self, "collector") else None
        return (int(tick.epoch) if tick else 0) - self._first_epoch

    def now(self) -> int:
        return self._world.time_of(self.step)

    def epoch_start(self, epoch: int, observed: int, expected: int | None) -> int:
        return self._world.time_of(epoch - self._first_epoch)

    def wait(self, seconds: float) -> None:
        self.rig.run(seconds)
        self.collector.poll()

    def run_to(self, step: int, stage: str = "", progress: Progress = silent) -> None:
        """Run until that step of the trace has begun."""
        first = self.step
        deadline = self.rig.now_s + (step - first + 2) * self._epoch_s
        while self.step < step:
            if self.rig.now_s > deadline:
                raise JobError("The emulated base mote has stopped counting.\nPlease report this.")
            progress(stage, (self.step - first) / (step - first))
            self.wait(self._epoch_s / 4)

    def carry(self, moves: Mapping[int, str]) -> None:
        """Take motes to new sites, after one epoch's samples and beacons and before the next's."""
        self.run_to(self.step + 1)
        self.wait(_MEASURING_SHARE * self._epoch_s)
        for mote, site in moves.items():
            self.motes[mote].move_to(site)
            move_mote(self._project, mote, site, since=self._world.time_of(self.step + 1))

    def _lay_out(self) -> None:
        names = self._world.sites.names
        for mote, site in _numbered(self._world.piloted).items():
            image = mote_image(mote_settings(self._project, mote, base=site == names[0]))
            drift = None if self.motes else 0.0  # the trace keeps pace with the base's crystal
            self.motes[mote] = self.rig.add_mote(
                image, site=site, drift_ppm=drift, stack_limit=stack_limit(image)
            )
            record_move(self._project, mote, site, BEGINNING)
        if self._world.link_trace:
            self.rig.replay_links(self._world.link_trace)
            return
        for sender, receiver in np.argwhere(self._world.reception > 0):
            probability = self._world.reception[sender, receiver]
            self.rig.set_link(names[sender], names[receiver], float(probability))

    def _start_trace(self) -> None:
        """Each step opens half an epoch before the motes sample it."""
        names, values = self._world.sites.names, self._world.values
        if self._world.conditions.used_cells:  # every mote but the base then reads its own cells
            values = {"voltage": np.full((len(self._world.times), len(names)), _USB_VOLTS)} | values
        trace = Trace(sites=names, values=values)
        self.rig.replay(trace, start_s=_FORMING_S, step_s=self._epoch_s)  # nothing to read yet
        while self.collector.tick is None:
            if self.rig.now_s > _FIRST_TICK_WITHIN_S:
                raise JobError("The emulated base mote did not start.\nPlease report this.")
            self.wait(_POLL_S)
        began_s = self.rig.now_s - self.collector.tick.elapsed / MS_PER_SECOND
        start_s = began_s + (-self.step - 0.5) * self._epoch_s
        self.rig.replay(trace, start_s=start_s, step_s=self._epoch_s)


def _numbered(sites: tuple[str, ...]) -> dict[int, str]:
    """Mote 7 stands at the site "7" if all sites are named like that."""
    ids = {int(site): site for site in sites if site.isdecimal() and int(site) < NO_MOTE}
    return ids if len(ids) == len(sites) else dict(enumerate(sites, start=1))
