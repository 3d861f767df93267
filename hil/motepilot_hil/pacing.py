"""Runs a rig in the background, against the wall clock."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from motepilot.errors import InputError

_TURN_S = 0.005
"""The wall time between visits to the serial ports."""

_LONGEST_SLICE_S = 0.25
_SHORTEST_REST_S = 1e-5  # lets other threads take the rig's lock


@contextmanager
def paced(run: Callable[[float], None], speed: float | None) -> Iterator[None]:
    """Call `run(seconds)` over and over in a thread; what it raises is raised on leaving."""
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"speed is {speed}. Give a multiple of real time above 0, or None.")
    stop = threading.Event()
    with ThreadPoolExecutor(1, thread_name_prefix="emulated-rig") as executor:
        outcome = executor.submit(_keep_running, run, speed or math.inf, stop)
        try:
            yield
        finally:
            stop.set()
            outcome.result()


def _keep_running(run: Callable[[float], None], speed: float, stop: threading.Event) -> None:
    slice_s = min(speed * _TURN_S, _LONGEST_SLICE_S)
    due = time.monotonic()
    while not stop.wait(max(due - time.monotonic(), _SHORTEST_REST_S)):
        run(slice_s)
        due += slice_s / speed
