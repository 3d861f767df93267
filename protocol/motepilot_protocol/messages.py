"""Every message, once. `header` turns this module into the firmware's `messages.h`.

Times on the wire are binary milliseconds, 1024 to the second. Costs are tenths of a transmission.
"""

from enum import IntEnum, IntFlag

from construct import Bytes, Int8sb, Int8ub, Int16ub, Int16ul, Int32ub

from motepilot_protocol.layout import Layout, UpTo
from motepilot_protocol.units import CHANNELS, NO_COUNT

PROTOCOL_VERSION = 1
MS_PER_SECOND = 1024
MAX_PAYLOAD = 112
NO_MOTE = 0xFFFF  # also the broadcast address
NO_ROUTE = 0xFFFF
MAX_EPOCH_S = 3600
MAX_COMMAND_PAGES = 8
ORDERS_PER_PAGE = 18
HEARD_PER_REPORT = 30
EPOCH_NOTICE = 8  # a new epoch length is announced at most this many epochs ahead
KEY_BYTES = 16
TAG_BYTES = 8
SETTINGS_ADDRESS = 0x4000
IMAGE_INFO_ADDRESS = 0x4040


class Am(IntEnum):
    """Active message types."""

    BEACON = 0x80  # an advert that counts for the link dataset; one per epoch
    ADVERT = 0x81
    COLLECTION = 0x82
    COMMAND = 0x83
    TICK = 0x84


class Record(IntEnum):
    """What follows a collection header."""

    READING = 0
    LINK_REPORT = 1
    STATUS = 2


class Role(IntEnum):
    SENSOR = 0
    RELAY = 1
    RETIRED = 2


class LinkFlag(IntFlag):
    BEACON_SENT = 1


class SerialFrame(IntEnum):
    """The first byte of a TinyOS 2.x serial frame."""

    ACK = 0x43
    PACKET_WANTING_ACK = 0x44
    PACKET = 0x45


Channel = IntEnum("Channel", [name.upper() for name in CHANNELS], start=0)  # type: ignore[misc]

RADIO_HEADER = Layout(
    "radio_header",
    "TinyOS's IEEE 802.15.4 I-frame, after its length byte.",
    "control" / Int16ul,
    "sequence" / Int8ub,
    "pan" / Int16ul * "the active message group",
    "destination" / Int16ul,
    "source" / Int16ul,
    "network" / Int8ub,
    "type" / Int8ub,
)

SERIAL_HEADER = Layout(
    "serial_header",
    "TinyOS's active message on the serial line.",
    "dispatch" / Int8ub * "0 for an active message",
    "destination" / Int16ub,
    "source" / Int16ub,
    "length" / Int8ub * "of the payload",
    "group" / Int8ub,
    "type" / Int8ub,
)

ADVERT = Layout(
    "advert",
    "A mote's view of time, route and commands, broadcast to its neighbours.",
    "protocol" / Int8ub,
    "sequence" / Int8ub * "rises with every advert and beacon of this mote",
    "parent" / Int16ub,
    "cost" / Int16ub * "to the base",
    "version" / Int32ub * "the newest command seen; 0 for none",
    "pages" / Int16ub * "a bit for each page of that version held",
    "freshness" / Int32ub * "the base's count of adverts when this time left it; 0 without time",
    "epoch" / Int32ub,
    "epoch_s" / Int16ub,
    "elapsed" / Int32ub * "since the epoch began; the radio fills it in as the frame leaves",
)

COLLECTION_HEADER = Layout(
    "collection_header",
    "Precedes each record on its way to the base and over the serial line.",
    "record" / Int8ub,
    "origin" / Int16ub,
    "sequence" / Int16ub,
    "first_hop" / Int16ub * "the origin's parent",
    "hops" / Int8ub,
    "cost" / Int16ub * "the last sender's, which reveals loops",
)

READING = Layout(
    "reading",
    "Every channel, sampled as the epoch began.",
    "epoch" / Int32ub,
    "counts" / Int16ub[len(CHANNELS)] * "by channel; NO_COUNT where the read failed",
)

HEARD = Layout(
    "heard",
    "A beacon that arrived.",
    "mote" / Int16ub,
    "rssi" / Int8sb * "dBm",
)

LINK_REPORT = Layout(
    "link_report",
    "The mote listened throughout, and of the motes first..last it heard exactly these.",
    "epoch" / Int32ub,
    "flags" / Int8ub,
    "first" / Int16ub,
    "last" / Int16ub,
    tail=UpTo("heard", HEARD_PER_REPORT, HEARD),
)

STATUS = Layout(
    "status",
    "A mote's health. It acknowledges a command. Counters start when the mote does.",
    "epoch" / Int32ub,
    "joined" / Int32ub * "the epoch in which the mote found the network after its last reset",
    "version" / Int32ub * "of the command that it obeys",
    "role" / Int8ub,
    "cost" / Int16ub,
    "samples" / Int32ub,
    "transmissions" / Int32ub[len(Record)] * "by record, its own and others', retries included",
    "duplicates" / Int16ub,
    "dropped" / Int16ub * "for a full queue or too many hops",
)

ORDER = Layout(
    "order",
    "What one mote is to do.",
    "mote" / Int16ub,
    "role" / Int8ub,
    "parent" / Int16ub * "preferred; NO_MOTE leaves the choice to the mote",
)

COMMAND_PAGE = Layout(
    "command_page",
    "One part of a command. A command is the whole state wanted, so only the newest matters.",
    "tag" / Bytes(TAG_BYTES) * "AES-CMAC of the rest, under the project's key",
    "version" / Int32ub,
    "page" / Int8ub,
    "pages" / Int8ub,
    "epoch_s" / Int16ub,
    "from_epoch" / Int32ub * "the first epoch of that length",
    "other_role" / Int8ub * "for motes that no order names",
    tail=UpTo("orders", ORDERS_PER_PAGE, ORDER),
)

TICK = Layout(
    "tick",
    "The base tells the host the network's time, as each epoch begins and every few seconds.",
    "protocol" / Int8ub,
    "epoch" / Int32ub,
    "elapsed" / Int32ub,
    "epoch_s" / Int16ub,
    "version" / Int32ub * "of the command that the base obeys",
    "has_key" / Int8ub,
)

SETTINGS = Layout(
    "settings",
    "Patched into each mote's image at SETTINGS_ADDRESS.",
    "id" / Int16ub,
    "base" / Int8ub,
    "channel" / Int8ub,
    "group" / Int8ub,
    "epoch_s" / Int16ub,
    "key" / Bytes(KEY_BYTES) * "all zeros: no command is accepted",
)

LAYOUTS = tuple(value for value in list(globals().values()) if isinstance(value, Layout))
ENUMS: tuple[type[IntEnum] | type[IntFlag], ...] = (
    Am,
    Record,
    Role,
    LinkFlag,
    SerialFrame,
    Channel,
)
CONSTANTS = {
    **{name: value for name, value in globals().items() if name.isupper() and type(value) is int},
    "NO_COUNT": NO_COUNT,
    "CHANNEL_COUNT": len(CHANNELS),
    "RECORD_COUNT": len(Record),
}
