"""Where fitted models are kept. The models read and write their own files."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

from motepilot.store.files import replacing
from motepilot.store.project import Project
from motepilot.store.readings import channel_ids


def field_path(project: Project, channel: str) -> Path:
    # A channel's name comes from a user's file, and must not lead out of the folder.
    return project.path / "models" / f"field-{quote(channel, safe='')}.npz"


def state_path(project: Project, channel: str) -> Path:
    """What a collector's estimator remembers of a channel."""
    return field_path(project, channel).with_name(f"state-{quote(channel, safe='')}.npz")


def links_path(project: Project) -> Path:
    return project.path / "models" / "links.npz"


def fitted_channels(project: Project) -> list[str]:
    return [name for name in channel_ids(project) if field_path(project, name).is_file()]


def save_models(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Have each writer save its model; no old model is replaced until all have succeeded."""
    with ExitStack() as drafts:
        for path, write in writers.items():
            path.parent.mkdir(exist_ok=True)
            write(drafts.enter_context(replacing(path)))
