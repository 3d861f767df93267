"""A project as one ZIP file, and back."""

import errno
import json
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from motepilot.collector import WallClock
from motepilot.collector.outputs.mqtt.broker import PASSWORD_FILE
from motepilot.errors import InputError
from motepilot.progress import Progress, silent
from motepilot.store import Project, replacing
from motepilot.store.operations.alert_files import RULES_FILE, URLS_FILE
from motepilot.store.operations.copies import copy_database
from motepilot.store.project import DATABASE_FILE, KEY_FILE, SETTINGS_FILE, check_vacant
from motepilot.wording import format_time

SECRET_FILES = (KEY_FILE, URLS_FILE, PASSWORD_FILE)

_VERSION = 1
_MANIFEST = "backup.json"
_NEEDED = (DATABASE_FILE, KEY_FILE, SETTINGS_FILE)
_FILES = (*_NEEDED, "wishes.json", RULES_FILE, URLS_FILE, PASSWORD_FILE)
_FOLDERS = ("models", "plans", "floor")
_IN_A_FOLDER = re.compile(rf"({'|'.join(_FOLDERS)})/[^./\\:][^/\\:]*")
_CHUNK_BYTES = 1 << 22
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError)


@dataclass(frozen=True)
class Backup:
    path: Path
    """Of the file that was made, or of the project that was restored."""
    time: str
    """When the backup was made."""
    files: tuple[str, ...]
    bytes: int
    """Of the backup."""


def back_up(project: Project, out: Path, *, progress: Progress = silent) -> Backup:
    """Copy a project, running or not. The file holds its secrets, and is for its owner alone."""
    if Project.owns(project.path, out) or _is_kept(_name_in(project.path, out)):
        raise InputError(f"--out: {out} is part of the project.\nChoose another name.")
    if out.exists() and not out.is_file():
        raise InputError(f"--out: {out} is not a file.\nName one, such as backup.zip.")
    _ = project.key  # a backup without it could not command the motes
    with replacing(out) as draft, ExitStack() as opened:
        file = opened.enter_context(os.fdopen(_create(draft, secret=True), "wb"))
        # Beside the backup, because /tmp is often too small, and may be held in memory.
        database = Path(opened.enter_context(_scratch(draft.parent)), DATABASE_FILE)
        progress("Copying the database", None)
        time = format_time(WallClock().now())
        copy_database(project, database)
        # Listed after the copy, so that no plan which the database names can be missing.
        sources = {name: project.path / name for name in _kept_files(project.path)}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, json.dumps({"version": _VERSION, "time": time}))
            for name, path in (sources | {DATABASE_FILE: database}).items():
                with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as target:
                    _copy(source, target, path.stat().st_size, f"Packing {name}", progress)
    out.chmod(0o600)
    return Backup(out, time, tuple(sources), out.stat().st_size)


def restore(backup: Path, folder: Path, *, progress: Progress = silent) -> Backup:
    """Make a project from a backup. Nothing is overwritten, and a failure leaves no trace."""
    if Project.exists(folder):
        raise InputError(
            f"{folder} is a project already, and may hold what the backup lacks.\n"
            "Stop its collector and rename its folder, or restore to another."
        )
    check_vacant(folder)
    beside = next(path for path in (folder, *folder.resolve().parents) if path.is_dir())
    with unpacked(backup, beside, progress) as (scratch, found):
        Project.open(scratch).close()
        names = {name.partition("/")[0] for name in found.files}
        if taken := sorted(name for name in names if (folder / name).exists()):
            raise InputError(f"{folder} holds {taken[0]} already.\nChoose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name in sorted(names, key=SETTINGS_FILE.__eq__):  # that one makes it a project
            (scratch / name).rename(folder / name)
    return Backup(folder, found.time, found.files, found.bytes)


@contextmanager
def unpacked(backup: Path, beside: Path, progress: Progress) -> Iterator[tuple[Path, Backup]]:
    """The backup's files, with their checksums tested, in a folder that lasts for the block."""
    with backup.open("rb") as file, _scratch(beside) as scratch:
        try:
            with zipfile.ZipFile(file) as archive:
                time = _time_of(backup, archive)
                names = [name for name in dict.fromkeys(archive.namelist()) if _is_kept(name)]
                for name in dict.fromkeys([*_NEEDED, *names]):
                    _extract(archive, name, Path(scratch, name), progress)
        except (*_DAMAGE, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise _damaged(backup) from error
        yield Path(scratch), Backup(backup, time, tuple(names), backup.stat().st_size)


def _time_of(backup: Path, archive: zipfile.ZipFile) -> str:
    try:
        manifest = json.loads(archive.read(_MANIFEST))
        newer, time = manifest["version"] > _VERSION, str(manifest["time"])
    except (ValueError, TypeError) as error:
        raise _damaged(backup) from error
    if newer:
        raise InputError(f"{backup}: a newer Motepilot made this backup.\nUpgrade Motepilot.")
    return time


def _extract(archive: zipfile.ZipFile, name: str, path: Path, progress: Progress) -> None:
    path.parent.mkdir(exist_ok=True)
    size, secret = archive.getinfo(name).file_size, name in SECRET_FILES
    with archive.open(name) as source, os.fdopen(_create(path, secret=secret), "wb") as target:
        _copy(source, target, size, f"Unpacking {name}", progress)
        target.flush()
        os.fsync(target.fileno())


def _copy(source: IO[bytes], target: IO[bytes], size: int, stage: str, progress: Progress) -> None:
    done = 0
    while chunk := source.read(_CHUNK_BYTES):
        target.write(chunk)
        done += len(chunk)
        progress(stage, done / max(size, done))


def _kept_files(folder: Path) -> list[str]:
    paths = [*folder.glob("*"), *(p for each in _FOLDERS for p in folder.glob(f"{each}/*"))]
    names = (path.relative_to(folder).as_posix() for path in paths if path.is_file())
    return sorted(filter(_is_kept, names))


def _is_kept(name: str) -> bool:
    """Also what keeps a name in a ZIP file from leading out of the project's folder."""
    return name in _FILES or bool(_IN_A_FOLDER.fullmatch(name))


def _name_in(folder: Path, path: Path) -> str:
    folder, path = folder.resolve(), path.resolve()
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else ""


def _create(path: Path, *, secret: bool) -> int:
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(path, flags, 0o600 if secret else 0o666)


def _scratch(beside: Path) -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix=".motepilot-", dir=beside)


def _damaged(backup: Path) -> InputError:
    return InputError(
        f"{backup}: this is not a whole backup of a Motepilot project.\n"
        "Name a file that `motepilot backup` made, or try an earlier one."
    )
