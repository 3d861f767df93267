"""What the fitted models expect: the field at every site, and the link between every two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.readings import as_asked
from motepilot.models import Estimator
from motepilot.progress import Progress, silent
from motepilot.resources import require_memory
from motepilot.store import Project
from motepilot.store.readings import flagged_sites
from motepilot.wording import listed
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling._findings import SensorFinding, findings_in, left_out_warning
from motepilot.workflows.modelling.history import SensorHistory
from motepilot.workflows.series import check_period

__all__ = [
    "PredictedField",
    "PredictedLinks",
    "SensorFinding",
    "predict_field",
    "predict_links",
    "sensor_findings",
]

_BYTES_PER_VALUE = 80


@dataclass(frozen=True)
class PredictedField:
    """The values are (times, sites); `low` to `high` is the 90 % interval."""

    channel: str
    times: NDArray[np.int64]
    sites: tuple[str, ...]
    mean: NDArray[np.float64]
    sd: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    warnings: tuple[str, ...]
    findings: tuple[SensorFinding, ...] = ()


@dataclass(frozen=True)
class PredictedLinks:
    """The arrays are indexed [sender, receiver]; `costs` has each link's worse direction."""

    sites: tuple[str, ...]
    probability: NDArray[np.float64]
    expected_transmissions: NDArray[np.float64]
    costs: NDArray[np.float64]
    warnings: tuple[str, ...]


def predict_field(
    project: Project,
    using: Sequence[str] | None = None,
    *,
    channel: str | None = None,
    since: int | None = None,
    until: int | None = None,
    smooth: bool = False,
    progress: Progress = silent,
) -> PredictedField:
    """Every site in every epoch, from the readings so far of the sites in `using`, or of all.

    Readings before `since` count, and with `smooth` so do later ones, also after `until`.
    """
    check_period(since, until)
    if using is not None and not using:
        raise InputError("--using names no site.\nGive ids with commas between them.")
    asked, channel = channel, choose_channel(project, channel)
    layout = load_layout(project)
    model = load_field(project, channel, layout)
    source = SensorHistory.of(project, channel, layout, using)
    given = source.around(since, until, ahead=smooth)
    rows = given.rows_in(since, until)
    heard = given.heard_in(rows)
    if not heard:
        period = "" if since is None and until is None else " in that period"
        cause = f"--using: there are no readings of {channel} from {listed(using or ())}"
        raise InputError(
            f"{cause if using else f'{project.path} has no readings of {channel}'}{period}.\n"
            "`motepilot export PROJECT readings` shows which sites and times there are."
        )
    require_memory(
        _BYTES_PER_VALUE * len(rows) * len(layout.names),
        f"predicting {len(layout.names):,} sites at {len(rows):,} times",
        "Take a shorter period with --since and --until.",
    )
    estimator = Estimator(model, layout.positions, layout.indices(given.sensors, "--using"))
    run = estimator.smooth if smooth else estimator.filter
    field = run(given.values, given.seconds, bounds=given.bounds, at=rows, progress=progress)

    findings = findings_in(field, given, rows)
    warnings = [*layout.warnings, *given.warnings, *(each.describe(channel) for each in findings)]
    warnings += _flagged(project, channel, using, since, until)
    if mute := [site for site in dict.fromkeys(using or ()) if site not in heard]:
        warnings.append(f"these sites of --using have no reading to use: {listed(mute)}.")
    in_unit = partial(as_asked, channel=channel, wanted=asked or channel)
    sd = field.sd * np.ptp(in_unit(np.array([0.0, 1.0])))
    values = in_unit(field.mean), sd, in_unit(field.low), in_unit(field.high)
    return PredictedField(
        channel, given.times[rows], layout.names, *values, tuple(warnings), findings
    )


def sensor_findings(project: Project, channel: str, since: int) -> tuple[SensorFinding, ...]:
    """The local events and stuck sensors from `since` on. Raises InputError without a model."""
    layout = load_layout(project)
    model = load_field(project, choose_channel(project, channel), layout)
    given = SensorHistory.of(project, channel, layout, None).around(since, None)
    rows, sensors = given.rows_in(since, None), layout.indices(given.sensors, "the sites")
    estimator = Estimator(model, layout.positions[sensors], range(len(sensors)))
    field = estimator.filter(given.values, given.seconds, bounds=given.bounds, at=rows)
    return findings_in(field, given, rows)


def _flagged(
    project: Project,
    channel: str,
    using: Sequence[str] | None,
    since: int | None,
    until: int | None,
) -> Iterator[str]:
    for flag, by_site in flagged_sites(project, [channel], since, until).items():
        if counts := {site: n for site, n in by_site.items() if using is None or site in using}:
            yield left_out_warning(channel, "the estimate", flag.cause, counts)


def predict_links(project: Project) -> PredictedLinks:
    """Every ordered pair of the sites that have a position."""
    layout = load_layout(project)
    links = load_links(project, layout).predict(layout.positions)
    return PredictedLinks(
        layout.names, links.probability, links.expected_transmissions, links.costs, layout.warnings
    )
