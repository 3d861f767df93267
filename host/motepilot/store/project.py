"""The project folder: settings, network key, database, models and plans."""

import dataclasses
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from motepilot.errors import InputError
from motepilot.store import database
from motepilot.store.settings import Settings, read_settings, write_settings

SETTINGS_FILE = "project.toml"
DATABASE_FILE = "project.db"
KEY_FILE = "network.key"

_KEY_BYTES = 16
_DATABASE_FILES = tuple(DATABASE_FILE + suffix for suffix in ("", "-wal", "-shm", "-journal"))


class Project:
    """An open project. Use it in a `with` block, which also explains the database's errors."""

    def __init__(self, path: Path, settings: Settings, connection: database.Database) -> None:
        self.path = path
        self.settings = settings
        self.connection = connection

    @staticmethod
    def exists(path: str | Path) -> bool:
        return (Path(path) / SETTINGS_FILE).exists()

    @staticmethod
    def owns(path: Path, file: Path) -> bool:
        """Whether writing to `file` would destroy part of the project at `path`."""
        names = (SETTINGS_FILE, KEY_FILE, *_DATABASE_FILES)
        return file.resolve() in {(path / name).resolve() for name in names}

    @classmethod
    def open(cls, path: str | Path) -> Self:
        path = Path(path)
        if not cls.exists(path):
            cause = f"it holds no {SETTINGS_FILE}" if path.is_dir() else "there is no such folder"
            raise InputError(
                f"{path} is not a project: {cause}.\n"
                "Check the path, or make a project with `motepilot init` or `motepilot import`."
            )
        settings = read_settings(path / SETTINGS_FILE)
        return cls(path, settings, database.connect(path / DATABASE_FILE))

    @classmethod
    def create(cls, path: str | Path, settings: Settings | None = None) -> Self:
        """Make a project and open it. The folder may exist and hold other files."""
        with cls.creating(path, settings):
            pass
        return cls.open(path)

    @classmethod
    @contextmanager
    def creating(
        cls, path: str | Path, settings: Settings | None = None, key: bytes | None = None
    ) -> Iterator[Self]:
        """Make a project for the block to fill. If the block fails, no trace of it stays.

        The key is random unless one is given, which only a repeatable emulation should do.
        """
        path, settings = Path(path), settings or Settings()
        check_vacant(path)
        with ExitStack() as undo:
            for folder in reversed([path, *path.parents]):
                if not folder.exists():
                    folder.mkdir()
                    undo.callback(_remove, folder)
            # Exclusive creation: of two processes that race here, the loser undoes nothing.
            descriptor = os.open(path / KEY_FILE, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            for name in (KEY_FILE, SETTINGS_FILE, *_DATABASE_FILES):
                undo.callback(_remove, path / name)
            with os.fdopen(descriptor, "w", encoding="ascii") as key_file:
                key_file.write((key or secrets.token_bytes(_KEY_BYTES)).hex() + "\n")
            connection = database.connect(path / DATABASE_FILE, create=True)
            with cls(path, settings, connection) as project:
                write_settings(path / SETTINGS_FILE, settings)
                yield project
            undo.pop_all()

    @property
    def key(self) -> bytes:
        """The secret that the project shares with its motes."""
        path = self.path / KEY_FILE
        with suppress(FileNotFoundError, ValueError):
            key = bytes.fromhex(path.read_text("ascii"))
            if len(key) == _KEY_BYTES:
                return key
        raise InputError(
            f"{path}: the network key is missing or damaged.\nRestore it from a backup, or "
            f"write {2 * _KEY_BYTES} random hexadecimal digits there and flash the motes again."
        )

    def update_settings(self, **changes: Any) -> None:
        """Change settings. Inside a transaction that fails, they change back."""
        settings = dataclasses.replace(self.settings, **changes)
        if settings != self.settings:
            write_settings(self.path / SETTINGS_FILE, settings)
            self.settings = settings

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's writes or none; blocks may nest.

        Raises DatabaseUnavailableError if the database stays locked or the disk is full.
        """
        before = dataclasses.asdict(self.settings)
        try:
            with self._explained(), database.transaction(self.connection):
                yield
        except BaseException:
            self.update_settings(**before)
            raise

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Let the block's reads see one state of the database, while a collector writes on."""
        if self.connection.in_transaction:
            yield
            return
        with self._explained():
            self.connection.execute("BEGIN")
            try:
                yield
            finally:
                self.connection.rollback()

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()
        if isinstance(error, sqlite3.Error):
            with self._explained():
                raise error

    def _explained(self) -> AbstractContextManager[None]:
        return database.explained(self.path / DATABASE_FILE)


def check_vacant(path: Path) -> None:
    if Project.exists(path):
        raise InputError(
            f"{path} is a project already.\n"
            "Add to it with `motepilot import`, or choose another folder."
        )
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, and a project is a folder.\nChoose another name.")
    for name in (KEY_FILE, DATABASE_FILE):
        if (path / name).exists():
            raise InputError(
                f"{path} holds {name} but no {SETTINGS_FILE}.\n"
                f"Restore {SETTINGS_FILE}, or choose another folder."
            )


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
