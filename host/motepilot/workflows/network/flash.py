"""Giving motes their ids and their firmware, several at once."""

import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from motepilot.errors import InputError, JobError
from motepilot.motes import Flasher, FlashError, Settings, mote_image, usb_mote_at, usb_motes
from motepilot.motes.usb import canonical
from motepilot.store import Project
from motepilot.store.network.inventory import Entry, save_entry
from motepilot.workflows.network._naming import Target, name_motes
from motepilot.workflows.network.firmware import mote_settings

PortProgress = Callable[[str, str, float | None], None]
"""Takes a port, its stage, and how much of its job is done. It is called from many threads."""


@dataclass(frozen=True)
class Flashed:
    port: str
    identity: str | None
    id: int | None
    """None if the mote never answered, and so was given none."""
    base: bool
    failed_while: str | None
    error: str | None


@dataclass(frozen=True)
class Flashing:
    motes: tuple[Flashed, ...]
    warnings: tuple[str, ...]


def flash_motes(
    project: Project,
    ports: Sequence[str] = (),
    *,
    ids: Sequence[int] = (),
    base: bool = False,
    replace: bool = False,
    progress: PortProgress = lambda port, stage, fraction: None,
) -> Flashing:
    """Flash the motes at `ports`, by default all on USB. One's failure does not stop the others.

    `ids` go with the ports in order, and `base` with the first. A mote gets its id once its loader
    has answered, and keeps it even if writing then fails.
    """
    targets = _targets(ports, ids, base)
    for entry in name_motes(project, targets, replace=replace)[0]:
        mote_settings(project, entry.id)  # bad input shows before any mote is stopped
    stop = threading.Event()
    jobs = [_Job(target, progress, stop) for target in targets]
    with ThreadPoolExecutor(len(jobs)) as pool, ExitStack() as ending:
        ending.callback(lambda: list(pool.map(_Job.close, jobs)))
        ending.callback(stop.set)
        list(pool.map(_Job.connect, jobs))
        ready = [job for job in jobs if job.error is None]
        with project.transaction():
            entries, warnings = name_motes(
                project, [job.target for job in ready], replace=replace, pick_base=not base
            )
            for job, entry in zip(ready, entries, strict=True):
                save_entry(project, entry)
                job.entry = entry
        settings = [mote_settings(project, entry.id, base=entry.base) for entry in entries]
        list(pool.map(_Job.write, ready, settings))
    return Flashing(tuple(job.outcome() for job in jobs), tuple(warnings))


class _Job:
    """One mote's turn. Each step runs in some thread, and keeps its failure for the outcome."""

    def __init__(self, target: Target, progress: PortProgress, stop: threading.Event) -> None:
        self.target, self._stop = target, stop
        self.entry: Entry | None = None
        self.error: FlashError | None = None
        self._show = functools.partial(progress, target.port)
        self._flasher: Flasher | None = None
        self._busy = threading.Lock()
        self._written_to = False

    def connect(self) -> None:
        with self._busy:
            try:
                self._flasher = Flasher(self.target.port, self._advance)
                self._flasher.connect()
                self._show("waiting for the others", None)
            except FlashError as error:
                self._fail(error)

    def write(self, settings: Settings) -> None:
        assert self._flasher
        with self._busy:
            try:
                self._written_to = True
                self._flasher.write(mote_image(settings))
                self._flasher.start()
                self._show("done", 1.0)
            except FlashError as error:
                self._fail(error)

    def close(self) -> None:
        """A mote that was stopped for nothing goes back to the program that it had."""
        with self._busy:
            self._stop = threading.Event()
            if self._flasher:
                with self._flasher, suppress(FlashError):
                    if not (self._written_to or self.error):
                        self._flasher.start()

    def outcome(self) -> Flashed:
        target, entry, error = self.target, self.entry, self.error
        id, base = (entry.id, entry.base) if entry else (None, False)
        stage, message = (error.stage, str(error)) if error else (None, None)
        return Flashed(target.port, target.identity, id, base, stage, message)

    def _advance(self, stage: str, fraction: float | None) -> None:
        if self._stop.is_set():
            raise CancelledError
        self._show(stage, fraction)

    def _fail(self, error: FlashError) -> None:
        self.error = error
        self._show("failed", 0.0)


def _targets(ports: Sequence[str], ids: Sequence[int], base: bool) -> list[Target]:
    named = bool(ports)
    ports = ports or [mote.port for mote in usb_motes()]
    if not ports:
        raise JobError("no mote is plugged in.\nPlug one into USB, or name a port with --port.")
    if not named and len(ports) > 1 and (ids or base):
        raise InputError(
            f"{len(ports)} motes are plugged in, so --id and --base could mean any.\n"
            "Name the motes with --port; `motepilot motes` lists them."
        )
    if ids and len(ids) != len(ports):
        raise InputError(
            f"--id is given {len(ids)} times for {len(ports)} motes.\n"
            "Give one for each --port, in the same order, or none."
        )
    targets = [
        _target(port, ids[place] if ids else None, base and place == 0)
        for place, port in enumerate(ports)
    ]
    spellings = [canonical(target.port) for target in targets]
    for port, spelling in zip(ports, spellings, strict=True):
        if spellings.count(spelling) > 1:
            raise InputError(f"{port}: this port is named twice.\nName each mote once.")
    return targets


def _target(port: str, id: int | None, base: bool) -> Target:
    if port.lower().startswith("rfc2217://"):
        return Target(port, canonical(port), id, base)
    if "://" in port:
        raise InputError(
            f"{port}: this kind of port has no DTR and RTS to start the bootstrap loader with.\n"
            "Give a device, such as /dev/ttyUSB0 or COM3, or an rfc2217:// URL."
        )
    if mote := usb_mote_at(port):
        port = mote.port
    identity = mote.identity if mote else None
    if identity is None and id is None:
        cause = "its USB serial number is missing or shared" if mote else "no USB mote is there"
        raise InputError(
            f"{port}: {cause}.\nChoose a mote that `motepilot motes` lists with a number of its "
            "own, or give this one an id with --port and --id."
        )
    return Target(port, identity, id, base)
