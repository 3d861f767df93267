"""`motepilot.Project` against the command line, on the project that the release made."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import pytest

from motepilot import CancelledError, InputError, JobError, Project
from motepilot.store.readings import save_readings
from tests.release.surface import run, unpack

pytestmark = pytest.mark.slow

HOUR = {"since": "2024-03-01T06:00", "until": "2024-03-01T07:00"}


@pytest.fixture
def project(tmp_path, monkeypatch):
    unpack(tmp_path)
    monkeypatch.chdir(tmp_path)
    return Project.open("office")


def printed(command):
    return run(command)["json"]


def frame(command):
    rows = pd.DataFrame(printed(command))
    return rows.assign(time=pd.to_datetime(rows["time"]))


def test_the_readings_are_those_that_export_writes(project):
    exported = frame("export office readings --since {since} --until {until}".format(**HOUR))

    found = project.readings("temperature", **HOUR)

    assert found.shape == (6, 7)
    expected = exported.pivot(index="time", columns="site", values="temperature")
    pd.testing.assert_frame_equal(found, expected, check_index_type=False)
    assert project.sites().loc["01"].to_dict() == {"x": 4.0, "y": 1.0}


@pytest.mark.parametrize(
    "since",
    [
        datetime(2024, 3, 1, 12, tzinfo=UTC),
        datetime(2024, 3, 1, 13, tzinfo=timezone(timedelta(hours=1))),
        pd.Timestamp("2024-03-01 12:00"),
        pd.Timestamp("2024-03-01 07:00", tz="America/New_York"),
        "2024-03-01T12:00",
    ],
)
def test_a_time_may_be_given_in_any_usual_way(project, since):
    found = project.readings(since=since, until=date(2024, 3, 2))

    assert found.index[0] == pd.Timestamp("2024-03-01 12:00", tz="UTC")


def test_a_period_without_readings_is_an_empty_frame(project):
    assert project.readings(since="2030-01-01").empty


def test_a_false_reading_comes_only_when_asked_for(project):
    with project._opened() as stored:
        later = pd.Series([1_800_000_000_000]).to_numpy()
        save_readings(stored, ["03"], 0 * later, later, {"humidity": -4e-10 * later})

    assert project.readings("humidity").empty
    assert project.readings("humidity", flagged=True)["03"].tolist() == pytest.approx([-720])


@pytest.mark.parametrize(
    ("method", "keywords", "command"),
    [
        ("status", {}, "status office"),
        ("verify", {}, "verify office"),
        ("fit", {"channel": "temperature"}, "fit office --channel temperature --jobs 1"),
        (
            "place",
            {"quota": 0.7, "forbid": "03", "require": ["05"]},
            "place office --quota 0.7 --forbid 03 --require 05 --jobs 1",
        ),
        (
            "schedule",
            {"slots": 2, "sensors": 4, "trees": False},
            "schedule office --slots 2 --sensors 4 --no-trees --jobs 1",
        ),
        (
            "move",
            {"mote": 3, "site": "07", "since": "2024-03-02"},
            "move office 3 07 --since 2024-03-02",
        ),
    ],
)
def test_a_method_returns_what_its_command_prints(project, tmp_path, method, keywords, command):
    unpack(tmp_path / "twin")

    found = getattr(Project.open("twin/office"), method)(**keywords)

    assert json.loads(json.dumps(found).replace(f"{tmp_path}/twin/", "")) == printed(command)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_predict_gives_the_commands_rows(project):
    command = "predict office --using 01,05 --interval --since {since} --until {until}"

    found = project.predict(using=["01", "05"], **HOUR)

    pd.testing.assert_frame_equal(found, frame(command.format(**HOUR)), check_dtype=False)
    with pytest.warns(UserWarning, match="no reading to use: 07"):
        project.predict(using=["01", "07"], **HOUR)


def test_a_result_has_its_keys_as_attributes(project):
    status = project.status()

    assert status.motes[1].site == status["motes"][1]["site"] == "01"
    assert "collecting" in dir(status)
    with pytest.raises(AttributeError, match="it has collecting, motes"):
        _ = status.colecting


def test_results_show_themselves_with_the_users_text_escaped(project):
    plan = project.saved_plan(1)
    plan["method"] = "<script>"

    assert "(01, 00), (03, 01)" in plan._repr_html_()
    assert "<script>" not in plan._repr_html_()
    assert project.status()._repr_html_().count("<tr>") >= 1 + 1 + 7
    assert "001, 002" in project._repr_html_()


def test_the_models_work_on_the_sites(project):
    positions = project.sites().to_numpy()

    assert project.field_model().covariance(positions).shape == (8, 8)
    assert project.link_model().predict(positions).costs.shape == (8, 8)


def test_a_cancelled_fit_leaves_the_models_as_they_were(project):
    before = {path: path.read_bytes() for path in (project.path / "models").iterdir()}

    def cancel(stage, fraction):
        raise CancelledError

    with pytest.raises(CancelledError):
        project.fit(until="2024-03-01T08:00", progress=cancel)
    assert {path: path.read_bytes() for path in (project.path / "models").iterdir()} == before


def test_it_serves_any_thread_and_outlasts_a_change_of_folder(project, monkeypatch):
    monkeypatch.chdir("..")
    with ThreadPoolExecutor() as pool:
        assert len(pool.submit(project.status).result().motes) == 7


def test_faults_are_raised_with_the_commands_messages(project):
    with pytest.raises(InputError, match="is not a project"):
        Project.open("nowhere")
    with pytest.raises(InputError, match='no readings of "light"'):
        project.readings("light")
    with pytest.raises(InputError, match='since: "soon"'):
        project.readings(since="soon")
    with pytest.raises(InputError, match="not both"):
        project.push(1, pilot=True)
    with pytest.raises(JobError, match="no collector is running"):
        project.push(1)


def test_push_reaches_the_motes(rig, collector):
    collector.wait_for_all(within_s=300)

    pushed = Project.open(collector.project.path).push(
        pilot=True, epoch=20, progress=lambda stage, fraction: collector.run(60)
    )

    assert (pushed.complete, pushed.acknowledged) == (True, 3)
    assert collector.status(rig.mote("window")).version == pushed.version
