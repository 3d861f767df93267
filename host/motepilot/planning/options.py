"""What a caller may ask of a placement beyond its goal. Sites are indices into the covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Region:
    """At most `most` of `sites` sense. Relays do not count, so 0 leaves the sites to relays."""

    sites: Sequence[int]
    most: int
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class Constraints:
    #: Sites that must sense.
    required: Sequence[int] = ()
    #: Sensors that already stand. They stay, have no price, do not count towards `sensors`, and
    #: may break the spacing among themselves or overfill a region.
    existing: Sequence[int] = ()
    #: The least distance between two sensors. It needs `positions`.
    spacing: float = 0.0
    regions: Sequence[Region] = ()
    #: What a mote adds to the cost, sensor or relay: one number, or one per site. The base is free.
    prices: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True)
class Robustness:
    #: The probability that a sensor fails. The objective becomes its expectation.
    failure: float = 0.0
    #: Covariances as likely as the one given, each of its shape. The objective becomes their mean.
    alternatives: Sequence[ArrayLike] = ()
    #: From 0 to under 1: adds alternatives with a shorter range, a longer range and more noise.
    uncertainty: float = 0.0
    #: Add spare links, and relays for them, so that no one mote but the base can cut a sensor off.
    spare_links: bool = False


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Parameters of single methods."""

    #: `local-kernels` ignores correlations that are no stronger than this.
    kernel_cutoff: float = 0.1
    #: For `discs`. By default a typical disc holds one sensor's share of the sites.
    disc_radius: float | None = None
    #: A factor on the work that `best` spends on its search.
    effort: float = 1.0
    #: If False, no time goes into a bound, and only an exact method reports one.
    prove: bool = True
