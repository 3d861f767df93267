"""The driver of every search: its seeds, effort, time limit, progress and restarts.

Effort is counted in steps. Unless a time limit is asked for, no result depends on the clock.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from motepilot.planning._core import validation as checked
from motepilot.progress import Progress, part, silent
from motepilot.resources import one_blas_thread

_Item = TypeVar("_Item")


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """How hard a search works, and the parameters of single methods."""

    #: `local-kernels` ignores correlations that are no stronger than this.
    kernel_cutoff: float = 0.1
    #: For `discs`. By default a typical disc holds one sensor's share of the sites.
    disc_radius: float | None = None
    #: A factor on the work that `best` spends on its search.
    effort: float = 1.0
    #: If False, `place` and `schedule` spend no time on a bound; only exact methods report one.
    prove: bool = True


@dataclass(frozen=True)
class Search:
    """A stage of a search. It hands out shares of its time and its progress to smaller stages."""

    seed: int
    rng: np.random.Generator
    #: On the monotonic clock.
    end: float
    tuning: Tuning
    progress: Progress
    name: str = "Planning"

    @classmethod
    def of(
        cls,
        seed: int = 0,
        time_limit: float | None = None,
        progress: Progress = silent,
        tuning: Tuning | None = None,
    ) -> Self:
        """Check a caller's arguments, and start the clock."""
        seed, tuning, end = checked.integer("seed", seed, 0), tuning or Tuning(), math.inf
        if time_limit not in (None, math.inf):
            end = time.monotonic() + checked.number("time_limit", time_limit, "positive")
        checked.number("kernel_cutoff", tuning.kernel_cutoff, "share")
        checked.number("effort", tuning.effort, "positive")
        if tuning.disc_radius not in (None, math.inf):
            checked.number("disc_radius", tuning.disc_radius, "positive")
        return cls(seed, np.random.default_rng(seed), end, tuning, progress)

    def __getstate__(self) -> dict[str, Any]:
        """Another machine shares only the wall clock, and has nobody to report to."""
        return vars(self) | {"end": self.end - time.monotonic() + time.time(), "progress": silent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, end=state["end"] - time.time() + time.monotonic())

    @property
    def timed(self) -> bool:
        return self.end < math.inf

    @property
    def left(self) -> float:
        return max(self.end - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    def report(self, fraction: float) -> None:
        self.progress(self.name, fraction)

    def hurried(self, share: float) -> Self:
        """Return a stage that may take this share of the time that is left, and shows nothing."""
        return replace(self, end=time.monotonic() + self.left * share, progress=silent)

    def stage(self, name: str, share: float = 1.0) -> Self:
        """Like `hurried`, but the stage is announced and shows a progress of its own."""
        self.progress(name, None)
        return replace(self.hurried(share), progress=self.progress, name=name)

    def part(self, start: float, end: float) -> Self:
        """Return the stage that takes the work, and so the time, from `start` to `end`."""
        shown = part(self.progress, self.name, start, end)
        return replace(self.hurried((end - start) / (1 - start)), progress=shown)

    def afresh(self) -> Self:
        """Start the random numbers again, so that earlier stages do not bear on this one."""
        return replace(self, rng=np.random.default_rng(self.seed))

    def shared(self, items: Sequence[_Item]) -> Iterator[tuple[_Item, Self]]:
        """Give each item an equal part."""
        for done, item in enumerate(items):
            yield item, self.part(done / len(items), (done + 1) / len(items))

    def rounds(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """Yield the first item, and the others while there is time."""
        for done, item in enumerate(items, start=1):
            yield item
            self.report(done / len(items))
            if self.expired:
                return

    def persist(self, usual: int) -> Iterator[int]:
        """Count the `usual` number of rounds or, under a time limit, as many as fit."""
        return self.rounds(range(sys.maxsize if self.timed else usual))

    def restarted(self, run: Callable[[Self], _Item], count: int) -> list[_Item]:
        """The first run is the same however many follow, so more restarts never do worse."""
        return self.parallel([run] * count, [self.rng, *self.rng.spawn(count - 1)])

    def parallel(
        self, runs: Sequence[Callable[[Self], _Item]], seeds: Any = None, **hints: str
    ) -> list[_Item]:
        """Call the runs on joblib's workers. Only one with a seed or generator may draw numbers.

        `hints` go to `joblib.Parallel`. Runs that share memory report their own progress.
        """
        reporting = len(runs) == 1 or "require" in hints
        searches = [self if reporting else replace(self, progress=silent)] * len(runs)
        if seeds is not None:
            searches = [replace(searches[0], rng=np.random.default_rng(seed)) for seed in seeds]
        if len(runs) == 1:
            return [_run(runs[0], searches[0])]
        from joblib import Parallel, delayed  # It is slow to load.

        jobs, results = map(delayed(_run), runs, searches), []
        for result in Parallel(return_as="generator", **hints)(jobs):
            results.append(result)
            self.report(len(results) / len(runs))
        return results


@one_blas_thread()
def _run(run: Callable[[Any], _Item], search: Search) -> _Item:
    return run(search)
