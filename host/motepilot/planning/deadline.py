"""A time limit that stages of work can share out."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    """By default it never passes, and then no result depends on the clock."""

    end: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    def __reduce__(self) -> tuple[Callable[[float], "Deadline"], tuple[float]]:
        """Another machine has another clock, so it is sent the time that is left."""
        return Deadline.after, (self.left,)

    @property
    def left(self) -> float:
        return max(self.end - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.left == 0

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline of a stage that may take this much of the time that is left."""
        return Deadline.after(self.left * fraction)
