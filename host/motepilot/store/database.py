"""Opening the SQLite database, bringing its schema up to date, and explaining its errors."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from motepilot.errors import InputError, JobError

BUSY_TIMEOUT_S = 10.0
IN_PERIOD = "time >= :since AND time < :until"

_WAL_BYTES = 4 << 20
_SCHEMA = files("motepilot.store") / "schema"
_RESTORE = "Restore it from a backup, or make a new project and import your files again."


class DatabaseUnavailableError(JobError):
    """The database is locked or its disk has failed. The same write may succeed later."""


class Database(sqlite3.Connection):
    path: Path


def connect(path: Path, *, create: bool = False) -> Database:
    """A connection in autocommit mode, with the schema at the newest version."""
    if not create and not path.is_file():
        raise InputError(f"{path}: the project's database is missing.\n{_RESTORE}")
    with explained(path):
        connection = Database(path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        connection.path = path.resolve()
        try:
            connection.execute("PRAGMA wal_autocheckpoint = 0")  # `_checkpoint` says why
            connection.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")
            if _version(connection) == 0 and not create:
                raise InputError(f"{path}: this is not a Motepilot database.\n{_RESTORE}")
            _migrate(connection, path)
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA foreign_keys = ON")
        except BaseException:
            connection.close()
            raise
    return connection


@contextmanager
def transaction(connection: Database) -> Iterator[None]:
    """All of the block's writes or none. An inner block that fails undoes only its own."""
    nested = connection.in_transaction
    # IMMEDIATE waits for the write lock now; a read that later turns into a write cannot wait.
    connection.execute("SAVEPOINT nested" if nested else "BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("RELEASE nested" if nested else "COMMIT")
    except BaseException:
        # On a full disk SQLite may have rolled everything back already.
        if nested and connection.in_transaction:
            connection.execute("ROLLBACK TO nested")
            connection.execute("RELEASE nested")
        else:
            connection.rollback()
        raise
    if not nested:
        with suppress(OSError, sqlite3.OperationalError):  # the next commit tries again
            if Path(f"{connection.path}-wal").stat().st_size > _WAL_BYTES:
                _checkpoint(connection)


def _checkpoint(connection: Database) -> None:
    """Copy the write-ahead log into the database, while nobody can commit.

    SQLite up to 3.51.2 loses pages if a commit resets the log just as another connection begins a
    checkpoint (sqlite.org/wal.html, "The WAL-Reset Bug"). Its automatic checkpoints run without
    the write lock, and its stricter modes go on without it when it is taken. A connection cannot
    checkpoint inside a transaction, so one holds the lock for another.
    """
    with closing(sqlite3.connect(connection.path, timeout=0, isolation_level=None)) as guard:
        guard.execute("BEGIN IMMEDIATE")
        connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


@contextmanager
def waiting_at_most(connection: sqlite3.Connection, seconds: float) -> Iterator[None]:
    """Within the block, give up on another program's lock after so long."""
    connection.execute(f"PRAGMA busy_timeout = {round(seconds * 1000)}")
    try:
        yield
    finally:
        connection.execute(f"PRAGMA busy_timeout = {round(BUSY_TIMEOUT_S * 1000)}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the SQLite errors that a user can mend into messages that say how."""
    try:
        yield
    except sqlite3.Error as error:
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                raise DatabaseUnavailableError(
                    f"{path}: another program holds the database locked.\n"
                    "Let it finish, or close it, then try again."
                ) from error
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                raise DatabaseUnavailableError(
                    f"{path}: {error}.\nCheck that the disk works and has room, then try again."
                ) from error
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
                raise InputError(
                    f"{path}: {error}.\nYou need permission to write to it and to its folder."
                ) from error
            case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB:
                raise InputError(
                    f"{path}: the database is damaged ({error}).\n{_RESTORE}"
                ) from error
        raise


def period(since: int | None, until: int | None) -> dict[str, int]:
    """The parameters of the condition IN_PERIOD, where None leaves that end open."""
    return {
        "since": -(2**63) if since is None else since,
        "until": 2**63 - 1 if until is None else until,
    }


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _migrate(connection: Database, path: Path) -> None:
    migrations: dict[int, list[str]] = {}
    for script in sorted(_SCHEMA.iterdir(), key=lambda entry: entry.name):
        if script.name.endswith(".sql"):
            number = int(script.name.partition("-")[0])
            migrations.setdefault(number, []).extend(_statements(script.read_text("utf-8")))

    found, newest = _version(connection), max(migrations)
    if found > newest:
        raise InputError(
            f"{path}: a newer Motepilot wrote this database (format {found}; this one reads up "
            f"to {newest}).\nUpgrade Motepilot to open it."
        )
    for number in range(found + 1, newest + 1):
        with transaction(connection):
            if _version(connection) < number:  # another process may have been quicker
                for statement in migrations[number]:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")


def _statements(script: str) -> Iterator[str]:
    """Split a script, because `executescript` would commit the transaction around it."""
    statement = ""
    for piece in script.split(";"):
        statement += piece + ";"
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
    yield statement
