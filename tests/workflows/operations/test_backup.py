"""A backup is whole or refused, and `check` finds what is damaged."""

import random
import stat
import zipfile
from contextlib import suppress

import pytest

from motepilot.errors import InputError
from motepilot.progress import CancelledError
from motepilot.store import Project
from motepilot.store.operations.alert_files import append_url
from motepilot.store.sites import ensure_site, site_ids
from motepilot.workflows.operations.backup import back_up, restore
from motepilot.workflows.operations.check import check
from tests.release.surface import unpack


@pytest.fixture
def office(tmp_path):
    """The project that the release wrote, with models and plans."""
    (tmp_path / "released").mkdir()
    unpack(tmp_path / "released")
    return tmp_path / "released" / "office"


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and "project.db" not in path.name)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_the_releases_project_comes_back_whole_and_its_secrets_stay_private(office, tmp_path):
    append_url(office, "json://127.0.0.1:9/token")
    with Project.open(office) as project:
        ensure_site(project, "still only in the write-ahead log")
        made = back_up(project, tmp_path / "office.zip")
        restore(made.path, tmp_path / "new" / "office")
        with Project.open(tmp_path / "new" / "office") as copy:
            assert list(copy.connection.iterdump()) == list(project.connection.iterdump())

    left_out = files_in(office).items() - files_in(copy.path).items()
    assert {name for name, _ in left_out} <= {"report.html", "collector.lock", "floor.png"}
    for secret in (made.path, copy.path / "network.key", copy.path / "alerts.urls"):
        assert stat.S_IMODE(secret.stat().st_mode) == 0o600
    assert check(made.path).checked == check(copy.path).checked
    assert {"project.db", "plans/001.json", "models/links.npz"} < set(check(made.path).checked)
    assert check(made.path).sound


def test_a_backup_neither_waits_for_a_writer_nor_sees_half_of_its_work(project, tmp_path):
    ensure_site(project, "committed")
    with Project.open(project.path) as writer, writer.transaction():
        ensure_site(writer, "under way")
        back_up(project, tmp_path / "backup.zip")

    with Project.open(restore(tmp_path / "backup.zip", tmp_path / "copy").path) as copy:
        assert list(site_ids(copy)) == ["committed"]


def test_a_backup_that_is_stopped_leaves_the_one_before(project, tmp_path):
    def stop(stage, _):
        if "Packing" in stage:
            raise CancelledError

    before = back_up(project, tmp_path / "backup.zip").path.read_bytes()
    with pytest.raises(CancelledError):
        back_up(project, tmp_path / "backup.zip", progress=stop)

    assert (tmp_path / "backup.zip").read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {"office", "backup.zip"}


def test_a_damaged_backup_is_refused_or_does_no_harm(project, tmp_path):
    whole, chance = back_up(project, tmp_path / "backup.zip").path.read_bytes(), random.Random(0)
    expected, refused = files_in(project.path), 0
    for number in range(60):
        at, target = chance.randrange(len(whole)), tmp_path / str(number)
        rest = (
            bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :] if number % 4 else b""
        )
        (tmp_path / "damaged.zip").write_bytes(whole[:at] + rest)
        with suppress(InputError):
            restore(tmp_path / "damaged.zip", target)
            assert (files_in(target), check(target).sound) == (expected, True)
        refused += not target.exists()
    assert refused > 45
    assert not list(tmp_path.glob(".*"))


def test_nothing_is_overwritten_and_no_name_leads_out_of_the_folder(project, tmp_path):
    backup = back_up(project, tmp_path / "backup.zip").path
    with zipfile.ZipFile(backup, "a") as archive:
        archive.writestr("plans/../../outside", "")

    with pytest.raises(InputError, match="is a project already"):
        restore(backup, project.path)
    for name in ("project.db", "network.key", "alerts.urls", "plans/001.json"):
        with pytest.raises(InputError, match="part of the project"):
            back_up(project, project.path / name)
    assert restore(backup, tmp_path / "copy").files == ("network.key", "project.db", "project.toml")
    assert not list(tmp_path.rglob("outside"))


@pytest.mark.parametrize(
    "name",
    ["project.db", "project.toml", "network.key", "plans/001.json", "models/links.npz"],
)
def test_check_names_the_file_that_is_damaged(office, name):
    Project.open(office).close()
    content = (office / name).read_bytes()
    middle, length = len(content) // 2, min(len(content) // 4, 8192)
    (office / name).write_bytes(content[:middle] + b"\xff" * length + content[middle + length :])

    found = check(office)

    assert not found.sound
    assert all(fault.startswith(str(office / name)) for fault in found.faults)
