"""Testing every file of a project, or of a backup, for damage."""

import os
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from motepilot.errors import InputError
from motepilot.models import FieldModel, LinkModel
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.floor import floor_path, load_extent
from motepilot.store.models import field_path, fitted_channels, links_path
from motepilot.store.operations.alert_files import RULES_FILE, URLS_FILE, load_alert_settings
from motepilot.store.operations.copies import database_faults
from motepilot.store.plans import load_plan, plan_names, plan_path
from motepilot.store.project import DATABASE_FILE, KEY_FILE, SETTINGS_FILE
from motepilot.store.sites import base_site
from motepilot.workflows.operations.backup import SECRET_FILES, unpacked
from motepilot.workflows.operations.delivery import check_urls


@dataclass(frozen=True)
class CheckedFiles:
    sound: bool
    checked: tuple[str, ...]
    faults: tuple[str, ...]
    """Each names the file, the cause and the remedy."""
    warnings: tuple[str, ...] = ()


def check(path: Path, *, progress: Progress = silent) -> CheckedFiles:
    """Damage is a result. Only a path that is neither a project nor a file raises InputError."""
    if not path.is_file():
        if not Project.exists(path):
            Project.open(path)  # says what is there instead
        return _check_folder(path, path, progress)
    try:
        with unpacked(path, path.parent, progress) as (folder, _):
            return _check_folder(folder, path, progress)
    except InputError as error:
        return CheckedFiles(False, (path.name,), (str(error),))


def _check_folder(folder: Path, shown_as: Path, progress: Progress) -> CheckedFiles:
    checked, faults = [], []
    try:
        with Project.open(folder) as project:
            for path, test in _tests(project):
                checked.append(path.relative_to(folder).as_posix())
                progress(f"Checking {checked[-1]}", None)
                try:
                    test()
                except InputError as error:
                    faults.append(str(error))
    except InputError as error:
        faults.append(str(error))
    named = (fault.replace(str(folder), str(shown_as)) for fault in dict.fromkeys(faults))
    return CheckedFiles(not faults, tuple(checked), tuple(named), tuple(_exposed(folder)))


def _tests(project: Project) -> Iterator[tuple[Path, Callable[[], object]]]:
    folder = project.path
    yield folder / DATABASE_FILE, partial(_test_database, project)
    yield folder / SETTINGS_FILE, partial(base_site, project)
    yield folder / KEY_FILE, lambda: project.key
    for name in plan_names(project):
        yield plan_path(project, name), partial(load_plan, project, name)
    for channel in fitted_channels(project):
        yield (path := field_path(project, channel)), partial(FieldModel.load, path)
    optional: dict[Path, Callable[[], object]] = {
        links_path(project): partial(LinkModel.load, links_path(project)),
        floor_path(project): partial(load_extent, project),
        folder / RULES_FILE: partial(load_alert_settings, folder),
        folder / URLS_FILE: partial(check_urls, folder),
    }
    yield from ((path, test) for path, test in optional.items() if path.exists())


def _test_database(project: Project) -> None:
    if faults := database_faults(project):
        raise InputError(
            f"{project.path / DATABASE_FILE}: the database is damaged ({'; '.join(faults)}).\n"
            "Restore a backup with `motepilot restore`."
        )


def _exposed(folder: Path) -> Iterator[str]:
    for path in (folder / name for name in SECRET_FILES):
        if os.name == "posix" and path.exists() and path.stat().st_mode & stat.S_IROTH:
            yield f"{path} is secret, and every user can read it. Run: chmod 600 {path}"
