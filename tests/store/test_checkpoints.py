"""The write-ahead log stays short, and is never checkpointed while a commit could reset it."""

import sqlite3
from contextlib import closing

from motepilot.store import Project
from motepilot.store.project import DATABASE_FILE

MEGABYTE = 1 << 20


def write_megabytes(project, count):
    project.connection.execute("CREATE TABLE IF NOT EXISTS filler (data)")
    for _ in range(count):
        with project.transaction():
            project.connection.execute("INSERT INTO filler VALUES (zeroblob(?))", (MEGABYTE,))


def megabytes_in(project, suffix):
    return (project.path / f"{DATABASE_FILE}{suffix}").stat().st_size / MEGABYTE


def test_nobody_can_write_while_a_checkpoint_begins(project):
    could_write = []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(project.path / DATABASE_FILE, timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                    could_write.append(True)
                except sqlite3.OperationalError:
                    could_write.append(False)

    project.connection.set_trace_callback(try_to_write)
    write_megabytes(project, 13)

    assert project.connection.execute("PRAGMA wal_autocheckpoint").fetchone() == (0,)
    assert could_write == [False] * 3
    assert megabytes_in(project, "-wal") < 6
    assert megabytes_in(project, "") > 11


def test_the_log_shrinks_again_after_a_long_read(project):
    with Project.open(project.path) as reader, reader.snapshot():
        reader.connection.execute("SELECT * FROM sites").fetchall()
        write_megabytes(project, 10)
        assert megabytes_in(project, "-wal") > 10

    write_megabytes(project, 2)

    assert megabytes_in(project, "-wal") <= 4
