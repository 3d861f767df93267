"""An emulated rig that runs by the wall clock, for other programs to use."""

import threading
from collections.abc import Callable

from motepilot_hil.network.rig import Rig
from motepilot_hil.pacing import paced

_LOOK_EVERY_S = 0.05


def serve(rig: Rig, *, for_s: float, should_stop: Callable[[], bool]) -> None:
    """Run at the spec's speed for so many of the rig's seconds. A MoteFault ends it at once."""
    ended = threading.Event()

    def run(seconds: float) -> None:
        left = 0.0
        try:
            rig.run(max(min(seconds, for_s - rig.now_s), 0.0))
            left = for_s - rig.now_s
        finally:
            if left <= 0:
                ended.set()

    with paced(run, rig.spec.speed):
        while not (should_stop() or ended.wait(_LOOK_EVERY_S)):
            pass
