"""What `place`, `schedule` and `cover` can be asked. The fields are named as the flags are."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from motepilot.errors import InputError
from motepilot.planning import Tuning
from motepilot.workflows.plans.site_constraints import SiteConstraints


@dataclass(frozen=True, kw_only=True)
class CommonOptions(SiteConstraints):
    """A path may be given as text, and a list of one as its item."""

    forbid: Sequence[str] = ()
    motes: int | None = None
    sites: Path | None = None
    base: str | None = None
    method: str = "best"
    effort: float = 1.0
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type in (Sequence[str], Sequence[Path]) and isinstance(value, str | Path):
                value = [value]
            if field.type == Sequence[Path]:
                value = [Path(each) for each in value]
            elif field.type == Path | None and value is not None:
                value = Path(value)
            object.__setattr__(self, field.name, value)
        if self.time_limit == np.inf:
            raise InputError("--time-limit is infinite.\nLeave it out.")

    @property
    def tuning(self) -> Tuning:
        return Tuning(effort=self.effort)

    def given(self) -> set[str]:
        """The flags that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        names = (field.name for field, value in values if value not in (field.default, []))
        return {f"--{name.replace('_', '-')}" for name in names}

    def _recorded(self, names: str, **more: object) -> dict[str, Any]:
        """The options that a saved plan keeps, as JSON's kinds."""
        siting = {field.name: getattr(self, field.name) for field in fields(SiteConstraints)}
        kept = [*names.split(), "method", "forbid", "motes", "time_limit", "seed"]
        record = {name: getattr(self, name) for name in kept} | {"siting": siting} | more
        return dict(json.loads(json.dumps(record, default=_as_json)))


@dataclass(frozen=True, kw_only=True)
class ModelOptions(CommonOptions):
    """What is sensed, and how the motes are linked. A project needs none of the files."""

    objective: str | None = None
    channel: Sequence[str] = ()
    covariance: Sequence[Path] = ()
    costs: Path | None = None
    impact: Path | None = None
    scenarios: Path | None = None
    nodemap: Path | None = None
    epoch: int | None = None
    """The seconds on which a lifetime is reckoned. By default those of the network."""


@dataclass(frozen=True, kw_only=True)
class PlaceOptions(ModelOptions):
    """Exactly one of the four goals, and how to pursue it; see `motepilot.planning.place`."""

    quota: float | None = None
    quota_nats: float | None = None
    budget: float | None = None
    sensors: int | None = None
    failure: float = 0.0
    uncertainty: float = 0.0
    alternative: Sequence[Path] = ()
    spare_links: bool = False
    kernel_cutoff: float = 0.1
    disc_radius: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.given() & {"--quota", "--quota-nats", "--budget", "--sensors"}) != 1:
            raise InputError(
                "a placement needs exactly one goal.\n"
                "Give --quota FRACTION, --quota-nats X, --budget COST or --sensors K."
            )
        if self.budget == np.inf:
            raise InputError("--budget is infinite.\nFor the most information, use --quota 1.")
        if self.disc_radius == np.inf:
            raise InputError("--disc-radius is infinite.\nLeave it out.")

    @property
    def tuning(self) -> Tuning:
        return replace(
            super().tuning, kernel_cutoff=self.kernel_cutoff, disc_radius=self.disc_radius
        )

    def recorded(self, objective: str) -> dict[str, Any]:
        risks = {name: getattr(self, name) for name in ("failure", "uncertainty", "spare_links")}
        return self._recorded(
            "quota quota_nats budget sensors",
            objective=objective,
            precautions=risks | {"alternatives": self.alternative},
            tuning=vars(self.tuning),
        )


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(ModelOptions):
    """One of the three goals, and how to pursue it; see `motepilot.planning.schedule`."""

    slots: int | None = None
    quota: float | None = None
    quality: float | None = None
    sensors: int | None = None
    awake: int = 1
    trade_off: float = 1.0
    trees: bool = True
    restarts: int = 1
    sensing_radius: float | None = None
    targets: Path | None = None
    region: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_goal(with_trees=True)
        if self.sensors is None and not self.existing:
            raise InputError(
                "there are no sensors to schedule.\n"
                "Give --sensors M, or name those that already stand with --existing."
            )
        if given := sorted(self.given() & {"--price", "--prices"}):
            raise InputError(
                f"a schedule has a number of sensors and no budget, so {given[0]} cannot bear on "
                "it.\nLeave it out, or choose the sites with `place` and give them as --existing."
            )

    def check_goal(self, *, with_trees: bool) -> None:
        goals = self.given() & {"--slots", "--quota", "--quality"}
        if not goals or len(goals - {"--slots"} if with_trees else goals) > 1:
            raise InputError(
                "a schedule needs exactly one goal.\n"
                "Give --slots K, or for the longest lifetime --quota FRACTION or --quality X. "
                "With link costs, --slots may stand beside either."
            )

    def recorded(self, objective: str, epoch_s: int | None) -> dict[str, Any]:
        own = "slots quota quality sensors awake trade_off restarts effort"
        return self._recorded(own, objective=objective, epoch_s=epoch_s)


@dataclass(frozen=True, kw_only=True)
class CoverOptions(CommonOptions):
    """See `motepilot.planning.cover`."""

    sensing_radius: float
    radio_radius: float
    targets: Path | None = None
    region: Path | None = None
    budget: int | None = None
    partial: bool = False


def _as_json(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)
