import sqlite3
import stat
from contextlib import closing

import pytest

from motepilot.errors import InputError
from motepilot.store import DatabaseUnavailableError, Project, Settings, database, replacing
from motepilot.store.sites import ensure_site, site_ids

NEWEST = max(int(script.name.partition("-")[0]) for script in database._SCHEMA.iterdir())


def test_a_new_project(project):
    assert (project.settings.radio_channel, project.settings.epoch_s) == (26, 60)
    assert len(project.key) == 16
    assert stat.S_IMODE((project.path / "network.key").stat().st_mode) == 0o600
    for pragma, value in (("journal_mode", "wal"), ("foreign_keys", 1), ("user_version", NEWEST)):
        assert project.connection.execute(f"PRAGMA {pragma}").fetchone() == (value,)
    with Project.open(project.path) as again:
        assert (again.settings, again.key) == (project.settings, project.key)


def test_a_failed_creation_removes_only_what_it_made(tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    for folder in (tmp_path, tmp_path / "a" / "b"):
        with pytest.raises(KeyboardInterrupt), Project.creating(folder):
            raise KeyboardInterrupt
        assert [path.name for path in tmp_path.iterdir()] == ["sites.csv"]


def test_creation_overwrites_nothing(project):
    key = project.key
    with pytest.raises(InputError, match="a project already"):
        Project.create(project.path)
    (project.path / "project.toml").unlink()
    with pytest.raises(InputError, match=r"no project\.toml"):
        Project.create(project.path)
    assert project.key == key


def test_a_failed_transaction_undoes_rows_and_settings(project):
    before = (project.path / "project.toml").read_text()

    def fail():
        with project.transaction():
            ensure_site(project, "lost")
            project.update_settings(base="lost")
            raise KeyboardInterrupt

    with project.transaction():
        ensure_site(project, "kept")
        with pytest.raises(KeyboardInterrupt):
            fail()
    with pytest.raises(KeyboardInterrupt):
        fail()
    assert list(site_ids(project)) == ["kept"]
    assert (project.path / "project.toml").read_text() == before


def test_a_locked_database_can_be_read_and_later_written(project, monkeypatch):
    monkeypatch.setattr(database, "BUSY_TIMEOUT_S", 0.01)
    with project.transaction(), Project.open(project.path) as other:
        ensure_site(project, "a")
        assert site_ids(other) == {}
        with pytest.raises(DatabaseUnavailableError, match="locked"), other.transaction():
            ensure_site(other, "b")


def test_a_full_database_is_explained_and_unchanged(project):
    project.connection.execute("PRAGMA max_page_count = 1")
    with pytest.raises(DatabaseUnavailableError, match="full"), project.transaction():
        ensure_site(project, "x" * 100_000)
    assert site_ids(project) == {}


def test_a_snapshot_does_not_see_later_writes(project):
    with Project.open(project.path) as collector, project.snapshot():
        assert site_ids(project) == {}
        ensure_site(collector, "7")
        assert site_ids(project) == {}
    assert list(site_ids(project)) == ["7"]


def set_version(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (set_version, "a newer Motepilot"),
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(b""), "not a Motepilot database"),
        (lambda path: path.unlink(), "missing"),
    ],
)
def test_a_database_that_cannot_be_used(project, harm, message):
    project.close()
    harm(project.path / "project.db")
    with pytest.raises(InputError, match=message), Project.open(project.path) as opened:
        site_ids(opened)


def test_a_migration_applies_all_its_scripts_or_none(project, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_SCHEMA", tmp_path)
    (tmp_path / f"{NEWEST + 1}-a.sql").write_text(
        "-- first; then b\nCREATE TABLE notes (text DEFAULT ';');"
    )
    (tmp_path / f"{NEWEST + 1}-b.sql").write_text("INSERT INTO absent DEFAULT VALUES;")
    with pytest.raises(sqlite3.OperationalError, match="absent"):
        Project.open(project.path)
    (tmp_path / f"{NEWEST + 1}-b.sql").write_text("INSERT INTO notes DEFAULT VALUES; -- done")
    with Project.open(project.path) as upgraded:
        assert upgraded.connection.execute("SELECT * FROM notes").fetchall() == [(";",)]
        assert upgraded.connection.execute("PRAGMA user_version").fetchone() == (NEWEST + 1,)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("epoch_s = 60", "epoch_s = 0", r"toml:\d+: epoch_s is 0.\n.* 1 to 3600"),
        ("epoch_s = 60", "epoch_s = true", "epoch_s is True"),
        ("epoch_s = 60", "epoch = 60", '"epoch" is not a setting'),
        ("radio_channel = 26", "radio_channel = 27", "11 to 26"),
        ('base = ""', "base = door", r"toml:5: "),
        ("version = 1", "version = 2", "a newer Motepilot"),
        ("group =", "# group =", "group is missing"),
    ],
)
def test_bad_settings(project, old, new, message):
    path = project.path / "project.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Project.open(project.path)


def test_changing_a_setting_keeps_the_users_comments(tmp_path):
    Project.create(tmp_path, Settings(group=5)).close()
    path = tmp_path / "project.toml"
    path.write_text("# third floor\n" + path.read_text())
    with Project.open(tmp_path) as project:
        project.update_settings(base="007")
    with Project.open(tmp_path) as project:
        assert project.settings == Settings(base="007", group=5)
    assert path.read_text().startswith("# third floor\n")


def test_a_damaged_key(project):
    (project.path / "network.key").write_text("abcd")
    with pytest.raises(InputError, match="key is missing or damaged"):
        _ = project.key


def test_a_failed_replacement_keeps_the_old_file(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")

    def write_half():
        with replacing(path) as draft:
            draft.write_text("ne")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
