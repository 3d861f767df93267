"""The C side of one rig, behind a lock."""

import ctypes
import dataclasses
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from motepilot.errors import JobError
from motepilot_hil.emulator import library
from motepilot_protocol.energy import CURRENTS


class Machine:
    """Owns the C rig. A background thread may be running it, so every use holds the lock."""

    def __init__(self, seed: int, air: library.AirConditions) -> None:
        self._library = library.load()
        currents = library.CCurrents(*dataclasses.astuple(CURRENTS))
        self.handle: int = self._library.rig_new(seed, currents, air)
        self.lock = threading.RLock()
        self._free = weakref.finalize(self, self._library.rig_free, self.handle)
        self._free.atexit = False

    @property
    def closed(self) -> bool:
        return not self._free.alive

    @contextmanager
    def held(self) -> Iterator[ctypes.CDLL]:
        with self.lock:
            if self.closed:
                raise JobError("This rig is closed. Use it inside its `with` block.")
            yield self._library

    def close(self) -> None:
        with self.lock:
            self._free()
