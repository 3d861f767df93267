"""One mote's image: the firmware that ships with the package, with its settings patched in."""

import io
from dataclasses import asdict, dataclass, field
from importlib import resources
from pathlib import Path

from intelhex import IntelHex, IntelHexError

from motepilot.errors import InputError
from motepilot_protocol.messages import (
    IMAGE_INFO_ADDRESS,
    KEY_BYTES,
    MAX_EPOCH_S,
    NO_MOTE,
    SETTINGS,
    SETTINGS_ADDRESS,
)

_FIRMWARE = "motepilot.ihex"
_RESET_VECTOR = 0xFFFE
_END_RECORD = ":00000001FF"


@dataclass(frozen=True)
class Settings:
    """What tells one mote from another. With the default key it accepts no command."""

    id: int
    base: bool = False
    channel: int = 26
    group: int = 0x22
    epoch_s: int = 60
    key: bytes = field(default=bytes(KEY_BYTES), repr=False)

    def __post_init__(self) -> None:
        for name, value, lowest, highest in (
            ("mote id", self.id, 0, NO_MOTE - 1),
            ("radio channel", self.channel, 11, 26),
            ("group", self.group, 0, 255),
            ("epoch length in seconds", self.epoch_s, 1, MAX_EPOCH_S),
        ):
            if not lowest <= value <= highest:
                raise InputError(f"The {name} is {value}. Choose one from {lowest} to {highest}.")
        if len(self.key) != KEY_BYTES:
            raise InputError(f"The key has {len(self.key)} bytes. Give one of {KEY_BYTES}.")


def mote_image(settings: Settings) -> IntelHex:
    with resources.as_file(resources.files(__package__) / _FIRMWARE) as path:
        image = read_image(path, remedy="Install Motepilot again.")
    image.puts(SETTINGS_ADDRESS, SETTINGS.build(**asdict(settings)))
    return image


def read_image(
    path: Path, remedy: str = "Make it again with `motepilot firmware image`."
) -> IntelHex:
    """An Intel HEX file of Motepilot's firmware, of this version or another."""
    try:
        text = path.read_text("ascii")
        image = IntelHex(io.StringIO(text))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.\n{remedy}") from error
    except (IntelHexError, UnicodeDecodeError) as error:
        line = f":{error.line}" if hasattr(error, "line") else ""
        raise InputError(f"{path}{line}: this is not valid Intel HEX.\n{remedy}") from error
    needed = {SETTINGS_ADDRESS, IMAGE_INFO_ADDRESS, _RESET_VECTOR}
    if not text.rstrip().upper().endswith(_END_RECORD) or not needed <= set(image.addresses()):
        raise InputError(f"{path}: the image is cut short, or is not Motepilot's.\n{remedy}")
    return image


def stack_limit(image: IntelHex) -> int:
    """The address at which static data ends, and below which the stack must not grow."""
    return int.from_bytes(image.gets(IMAGE_INFO_ADDRESS, 2), "little")
