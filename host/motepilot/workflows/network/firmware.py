"""Making one mote's firmware image."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from motepilot.motes import Settings, mote_image
from motepilot.store import Project, replacing

_SHORTEST_COOL_EPOCH_S = 4


@dataclass(frozen=True)
class Image:
    path: Path
    id: int
    base: bool
    radio_channel: int
    group: int
    epoch_s: int
    accepts_commands: bool
    warnings: tuple[str, ...]


def mote_settings(project: Project, mote: int, *, base: bool = False) -> Settings:
    chosen = project.settings
    return Settings(mote, base, chosen.radio_channel, chosen.group, chosen.epoch_s, project.key)


def write_image(
    path: Path,
    mote: int,
    *,
    base: bool = False,
    project: Project | None = None,
    epoch_s: int | None = None,
) -> Image:
    """Write Intel HEX. An image made for a project holds its key, so only the owner may read it."""
    settings = Settings(mote, base) if project is None else mote_settings(project, mote, base=base)
    if epoch_s is not None:
        settings = dataclasses.replace(settings, epoch_s=epoch_s)
    with replacing(path) as draft:
        draft.touch(0o666 if project is None else 0o600)
        mote_image(settings).write_hex_file(str(draft))
    warnings = []
    if settings.epoch_s < _SHORTEST_COOL_EPOCH_S:
        warnings.append(
            f"with epochs under {_SHORTEST_COOL_EPOCH_S} s the temperature sensor warms itself."
        )
    if project is None:
        warnings.append("without --project the mote has no key, and will accept no plan.")
    return Image(
        path,
        mote,
        base,
        settings.channel,
        settings.group,
        settings.epoch_s,
        project is not None,
        tuple(warnings),
    )
