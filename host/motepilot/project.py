"""A project for scripts and notebooks: the commands as methods."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from motepilot import notebook, store
from motepilot.errors import InputError
from motepilot.formats import parse_time
from motepilot.formats.readings import as_asked
from motepilot.models import FieldKind, FieldModel, LinkModel
from motepilot.progress import Progress, silent
from motepilot.results import Result, plain
from motepilot.store.models import fitted_channels
from motepilot.store.plans import Strategy, load_plan, plan_names
from motepilot.store.readings import channel_ids, load_samples
from motepilot.store.sites import load_sites
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.goals.backtest import backtest
from motepilot.workflows.goals.plan import plan as plan_for_goal
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field
from motepilot.workflows.network.move import move_mote, undo_move
from motepilot.workflows.network.push import follow, push_plan
from motepilot.workflows.network.status import network_status, promise_in_force
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.operations.backup import back_up
from motepilot.workflows.operations.check import check
from motepilot.workflows.operations.replace import replace_mote
from motepilot.workflows.plans.place import place
from motepilot.workflows.plans.schedule import schedule
from motepilot.workflows.project.export import export_sites
from motepilot.workflows.project.remove_sites import remove_sites
from motepilot.workflows.series import check_period, known_channel


@dataclass(frozen=True)
class Project:
    """A project's folder. Keywords are named as the commands' flags, and mean the same.

    Each call opens the folder afresh, so there is nothing to close, any thread may call, and a
    collector can run meanwhile. A time is a `datetime`, a `date` or text; with no zone it is in
    UTC. Where the command would print an error, the method raises `InputError` or `JobError`.
    """

    path: Path

    @classmethod
    def open(cls, path: str | Path) -> Self:
        with store.Project.open(path):
            return cls(Path(path).resolve())

    def sites(self) -> pd.DataFrame:
        """The sites' coordinates, indexed by their ids."""
        with self._opened() as project:
            table = export_sites(project)
        return pd.DataFrame(table.rows, columns=table.header).set_index("site").astype(float)

    def readings(
        self,
        channel: str = "temperature",
        *,
        since: date | str | None = None,
        until: date | str | None = None,
        flagged: bool = False,
    ) -> pd.DataFrame:
        """A row for each time, and a column for each site that has a reading; NaN is a gap.

        Readings that are flagged as false are left out, unless `flagged` is set.
        """
        start, end = _milliseconds(since, "since"), _milliseconds(until, "until")
        check_period(start, end)
        with self._opened() as project, project.snapshot():
            stored = known_channel(project, channel)
            samples = load_samples(project, stored, start, end, with_flagged=flagged)
            names = [site.name for site in load_sites(project)]
        times, row = np.unique(samples.time, return_inverse=True)
        sites, column = np.unique(samples.site, return_inverse=True)
        values = np.full((len(times), len(sites)), np.nan)
        values[row, column] = as_asked(samples.value, stored, channel)
        return pd.DataFrame(values, _index(times), pd.Index([names[s] for s in sites], name="site"))

    def fit(
        self,
        channel: str | None = None,
        *,
        kind: FieldKind | None = None,
        until: date | str | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Result:
        """Learn the field and link models, keep them in the project, and give their scores."""
        end = _milliseconds(until, "until")
        with self._opened() as project:
            return _result(
                fit_project(
                    project, channel=channel, kind=kind, until=end, seed=seed, progress=progress
                )
            )

    def field_model(self, channel: str | None = None) -> FieldModel:
        """What `fit` learned of a channel, for use on arrays."""
        with self._opened() as project:
            return load_field(project, choose_channel(project, channel), load_layout(project))

    def link_model(self) -> LinkModel:
        """What `fit` learned of the links, for use on arrays."""
        with self._opened() as project:
            return load_links(project, load_layout(project))

    def predict(
        self,
        channel: str | None = None,
        *,
        using: Sequence[str] | None = None,
        since: date | str | None = None,
        until: date | str | None = None,
        smooth: bool = False,
    ) -> pd.DataFrame:
        """The columns time, site, mean and sd, and low and high for the 90 % interval.

        A frame has no place for the command's warnings, so they are issued as Python's.
        """
        start, end = _milliseconds(since, "since"), _milliseconds(until, "until")
        sensors = [using] if isinstance(using, str) else using
        with self._opened() as project:
            field = predict_field(
                project, sensors, channel=channel, since=start, until=end, smooth=smooth
            )
        for warning in field.warnings:
            warnings.warn(warning, stacklevel=2)
        rows = pd.MultiIndex.from_product(
            [_index(field.times), field.sites], names=["time", "site"]
        )
        columns = {name: getattr(field, name).ravel() for name in ("mean", "sd", "low", "high")}
        return pd.DataFrame(columns, rows).reset_index()

    def place(self, *, progress: Progress = silent, **flags: Any) -> Result:
        """Choose sensors and relays, and save the plan: `place(quota=0.8, forbid=["lift"])`."""
        with self._opened() as project:
            return _result(place(project, progress=progress, **flags))

    def schedule(self, *, progress: Progress = silent, **flags: Any) -> Result:
        """Let sensors take turns, and save the plan: `schedule(slots=3, sensors=18)`."""
        with self._opened() as project:
            return _result(schedule(project, progress=progress, **flags))

    def plan(
        self,
        tolerance: float | Mapping[str, float],
        *,
        channel: str | None = None,
        confidence: float = 0.9,
        lifetime: str | float = "12mo",
        motes: int | None = None,
        strategy: Strategy | None = None,
        require: Sequence[str] = (),
        forbid: Sequence[str] = (),
        epoch: int | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Result:
        """Save the plan with the fewest motes that meets the goal, or else the nearest miss.

        Several channels take a mapping from each to its tolerance. A lifetime may be in days.
        """
        with self._opened() as project:
            planned = plan_for_goal(
                project,
                tolerance=tolerance,
                channel=channel,
                confidence=confidence,
                lifetime=lifetime,
                motes=motes,
                strategy=strategy,
                require=[require] if isinstance(require, str) else require,
                forbid=[forbid] if isinstance(forbid, str) else forbid,
                epoch=epoch,
                seed=seed,
                progress=progress,
            )
        return _result(planned)

    def backtest(
        self,
        plan: int | str | Path | None = None,
        *,
        since: date | str,
        until: date | str | None = None,
        channel: str | None = None,
        tolerance: float | None = None,
    ) -> Result:
        """Replay the stored readings as if the plan had run, and measure its error."""
        start, end = _milliseconds(since, "since"), _milliseconds(until, "until")
        with self._opened() as project:
            chosen = load_plan(project, None if plan is None else str(plan))
            replayed = backtest(
                project, chosen, since=start, until=end, channel=channel, tolerance=tolerance
            )
        return _result(replayed.summary)

    def saved_plan(self, plan: int | str | Path | None = None) -> Result:
        """The plan with this number or file; by default the latest."""
        with self._opened() as project:
            return _result(load_plan(project, None if plan is None else str(plan)))

    def push(
        self,
        plan: int | str | Path | None = None,
        *,
        pilot: bool = False,
        epoch: int | None = None,
        timeout: float | None = None,
        progress: Progress = silent,
    ) -> Result:
        """Send a plan through the running collector. `complete` says whether it took hold."""
        if pilot and plan is not None:
            raise InputError("pilot=True sends no plan.\nGive a plan or pilot=True, not both.")
        with self._opened() as project:
            chosen = None if pilot else load_plan(project, None if plan is None else str(plan))
            return _result(
                push_plan(project, chosen, epoch_s=epoch, timeout_s=timeout, progress=progress)
            )

    def move(self, mote: int, site: str, *, since: date | str | None = None) -> Result:
        """Record that a mote has been carried to a site."""
        with self._opened() as project:
            moved = move_mote(project, mote, site, since=_milliseconds(since, "since"))
            follow(project)
        return _result(moved)

    def undo_move(self, mote: int) -> Result:
        """Take back a mote's latest move, which was recorded by mistake."""
        with self._opened() as project:
            return _result(undo_move(project, mote))

    def remove_site(self, *sites: str) -> Result:
        """Take candidate sites out of the project."""
        with self._opened() as project:
            return _result(remove_sites(project, sites))

    def verify(self) -> Result:
        """What the deployed plan measures, beside what was predicted."""
        with self._opened() as project:
            return _result(verify_plan(project))

    def status(self) -> Result:
        """What needs attention, each mote's health, and whether the plan keeps its promise."""
        with self._opened() as project:
            return _result(plain(network_status(project)) | {"promise": promise_in_force(project)})

    def replace(self, old: int, new: int, *, since: date | str | None = None) -> Result:
        """Give a mote's site and orders to another."""
        with self._opened() as project:
            return _result(replace_mote(project, old, new, since=_milliseconds(since, "since")))

    def backup(self, out: str | Path, *, progress: Progress = silent) -> Result:
        """Copy the project, secrets included, into one file."""
        with self._opened() as project:
            return _result(back_up(project, Path(out), progress=progress))

    def check(self, *, progress: Progress = silent) -> Result:
        """Test the project's files for damage."""
        return _result(check(self.path, progress=progress))

    def _opened(self) -> store.Project:
        return store.Project.open(self.path)

    def _repr_html_(self) -> str:
        with self._opened() as project:
            contents = {
                "Sites": len(load_sites(project)),
                "Channels": list(channel_ids(project)),
                "Fitted": fitted_channels(project),
                "Plans": plan_names(project),
            }
        return notebook.facts(f"Project {self.path.name}", contents)


def _result(printed: object) -> Result:
    return Result(plain(printed))


def _milliseconds(time: date | str | None, keyword: str) -> int | None:
    if time is None:
        return None
    return parse_time(time.isoformat() if isinstance(time, date) else str(time), keyword)


def _index(milliseconds: NDArray[np.int64]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(milliseconds, unit="ms", utc=True), name="time")
