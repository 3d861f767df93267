"""One mote's image: the firmware that ships with the package, with its settings patched in."""

from dataclasses import asdict, dataclass, field
from importlib import resources

from intelhex import IntelHex

from motepilot.errors import InputError
from motepilot_protocol.messages import (
    IMAGE_INFO_ADDRESS,
    KEY_BYTES,
    MAX_EPOCH_S,
    NO_MOTE,
    SETTINGS,
    SETTINGS_ADDRESS,
)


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
    with resources.files(__package__).joinpath("motepilot.ihex").open() as firmware:
        image = IntelHex(firmware)
    image.puts(SETTINGS_ADDRESS, SETTINGS.build(**asdict(settings)))
    return image


def stack_limit(image: IntelHex) -> int:
    """The address at which static data ends, and below which the stack must not grow."""
    return int.from_bytes(image.gets(IMAGE_INFO_ADDRESS, 2), "little")
