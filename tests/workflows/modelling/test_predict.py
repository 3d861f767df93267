"""The estimator on a project: its epochs, its lead-in, and what it reports."""

import shutil

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.models import Estimator
from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.fitted import load_field
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling import frames, history
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.frames import field_frames
from motepilot.workflows.modelling.predict import predict_field, sensor_findings
from tests.models.synthetic import building, scattered

pytestmark = pytest.mark.slow

NAMES = tuple("abcdef")
POSITIONS = scattered(6)
SECONDS, TRUTH = building(POSITIONS, days=8)
TIMES = 1000 * SECONDS
PILOT = 96
SINCE = int(TIMES[PILOT])
NO_POINTS = np.empty((0, 2))


def store(project, rows, **channels):
    site, time = np.tile(range(6), len(TIMES[rows])), TIMES[rows].repeat(6)
    save_readings(project, NAMES, site, time, {k: v[rows].ravel() for k, v in channels.items()})


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    with Project.create(tmp_path_factory.mktemp("predict") / "p") as project:
        save_sites(project, [Site(name, *at) for name, at in zip(NAMES, POSITIONS, strict=True)])
        store(project, slice(PILOT), temperature=TRUTH)
        fit_project(project)
    return project.path


@pytest.fixture
def project(fitted, tmp_path):
    with Project.open(shutil.copytree(fitted, tmp_path / "p")) as project:
        yield project


def deploy(project, sent, values=TRUTH, **others):
    """Stores what was sent after the pilot, and returns all that the project then holds."""
    given = np.where(sent | (np.arange(len(TIMES)) < PILOT)[:, None], values, np.nan)
    store(project, slice(PILOT, None), temperature=given, **others)
    return given


def in_turns(slots):
    return np.arange(len(TIMES))[:, None] % slots == np.arange(6) % slots


@pytest.mark.parametrize("slots", [3, 6])
@pytest.mark.parametrize("smooth", [False, True])
def test_readings_in_turns_keep_their_epochs_and_earlier_ones_count(project, slots, smooth):
    given = deploy(project, in_turns(slots))
    estimator = Estimator(
        load_field(project, "temperature", load_layout(project)), POSITIONS, range(6)
    )
    expected = (estimator.smooth if smooth else estimator.filter)(given, SECONDS)

    field = predict_field(project, since=int(TIMES[200]), until=int(TIMES[300]), smooth=smooth)

    assert (field.times.tolist(), field.warnings) == (TIMES[200:300].tolist(), ())
    np.testing.assert_allclose(field.mean, expected.mean[200:300])
    np.testing.assert_allclose(field.sd, expected.sd[200:300])


def test_an_epoch_in_which_nobody_sent_has_its_row(project):
    deploy(project, (np.arange(len(TIMES)) % 5 == 3)[:, None])

    field = predict_field(project, ["a"], since=SINCE)

    assert field.times.tolist() == TIMES[PILOT:].tolist()
    assert (field.sd[:, 0] == 0).tolist() == (np.arange(PILOT, len(TIMES)) % 5 == 3).tolist()


def test_imported_readings_that_were_sent_on_change_keep_their_times(project):
    sent = np.random.default_rng(0).random(TRUTH.shape) < 0.1
    sent[-1] = True
    deploy(project, sent)

    field = predict_field(project, since=SINCE)

    assert (field.times.tolist(), field.warnings) == (TIMES[PILOT:].tolist(), ())
    assert ((field.sd == 0) == sent[PILOT:]).all()


def test_a_short_lead_in_changes_little_also_at_sites_that_were_retired_before_it(
    project, monkeypatch
):
    deploy(project, np.arange(6) < 2)
    whole = predict_field(project)
    monkeypatch.setattr(history, "_LEAD_IN_MS", 0)

    late = predict_field(project, since=int(TIMES[-10]))

    assert (np.abs(late.mean - whole.mean[-10:])[:, 2:] < 0.25 * whole.sd[-10:, 2:]).all()


def test_a_hot_room_shows_at_once_and_a_dying_battery_does_not(project):
    values, volts = TRUTH.copy(), np.full(TRUTH.shape, 2.9)
    values[200:210, 0], values[300:, 1], volts[300:, 1] = 45, 45 + TRUTH[300:, 1] / 10, 2.3
    deploy(project, True, values, voltage=volts)

    field = predict_field(project)

    assert field.mean[200, 0] == 45
    assert np.abs(field.mean - TRUTH)[300:, 1].max() < 2
    event, battery = field.warnings
    assert "a had 10 readings far from what the other sites imply" in event
    assert "reaching 45" in event
    assert "left out 84 readings for a dying battery, at these sites (most first): b." in battery


def test_a_stuck_sensor_is_named_by_the_estimate_and_by_the_fit(project):
    values = TRUTH.copy()
    values[200:, 2] = values[200, 2]
    deploy(project, True, values)

    [finding] = sensor_findings(project, "temperature", SINCE)

    assert (finding.site, finding.kind, finding.value, finding.until) == (
        "c",
        "stuck",
        values[200, 2],
        TIMES[-1],
    )
    assert predict_field(project).warnings == (finding.describe("temperature"),)
    assert "184 readings for a sensor stuck at one value" in fit_project(project).warnings[0]


def test_the_frames_of_a_map_are_what_predict_gives(project, monkeypatch):
    deploy(project, in_turns(3))
    field, rows = predict_field(project), [150, 250, len(TIMES) - 1]

    near = field_frames(project, "temperature", TIMES[rows], NO_POINTS)
    monkeypatch.setattr(frames, "_MOST_EPOCHS", 60)
    monkeypatch.setattr(history, "_LEAD_IN_MS", 0)
    far_apart = field_frames(project, "temperature", TIMES[rows], NO_POINTS)

    np.testing.assert_allclose([near.mean, near.sd], [field.mean[rows], field.sd[rows]])
    assert far_apart.times.tolist() == TIMES[rows].tolist()
    np.testing.assert_allclose(far_apart.mean, field.mean[rows], atol=0.05)
    assert not len(field_frames(project, "temperature", TIMES[rows], NO_POINTS, using=[]).times)


@pytest.mark.parametrize(("name", "turn"), [("wind_direction", 180), ("vane", 0)])
def test_an_angle_is_refused_by_its_name_or_because_it_wraps(project, name, turn):
    store(project, slice(PILOT), **{name: (20 * (TRUTH - 20) + turn) % 360})

    with pytest.raises(InputError, match="359 and 1 are neighbours"):
        fit_project(project, channel=name)


@pytest.mark.parametrize(
    ("name", "values"),
    [("lamp", np.where(TRUTH > 20, 335 + TRUTH, 0)), ("wind_direction_sine", np.sin(TRUTH))],
)
def test_what_only_looks_like_an_angle_is_fitted(project, name, values):
    store(project, slice(PILOT), **{name: values})

    assert fit_project(project, channel=name).fields[0].channel == name
