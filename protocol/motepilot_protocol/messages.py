"""Every message, once. `header` turns this module into the firmware's `messages.h`.

Milliseconds are binary, 1024 to the second. Costs are tenths of a transmission.
"""

from enum import IntEnum, IntFlag

from construct import Bytes, Int8sb, Int8ub, Int16ub, Int16ul, Int32ub

from motepilot_protocol.layout import Layout, UpTo
from motepilot_protocol.units import CHANNELS, NO_COUNT

PROTOCOL_VERSION = 2  # adds the sampling page, sparse readings and the extended status
OLDEST_PROTOCOL_VERSION = 1  # that the collector understands
ADVERT_VERSION = 1  # the same in both, so their motes can share a network
NEWS_IS_COMING = 0x80  # only under a sampling page, since protocol 1 ignores such an advert
HAS_LOST_TIME = 0x01  # these two share a byte of the advert; protocol 1 takes either for the first
CALLS_FOR_HELP = 0x02
MS_PER_SECOND = 1024
TICKS_PER_SECOND = 32768
MAX_PAYLOAD = 112
NO_MOTE = 0xFFFF  # also the broadcast address
NO_ROUTE = 0xFFFF
MAX_EPOCH_S = 3600
MAX_COMMAND_PAGES = 8
ORDERS_PER_PAGE = 18
MAX_REQUEST_PAGES = 5
GAPS_PER_PAGE = 11
REQUEST_LIFE_EPOCHS = 64  # a mote that meets an older request ignores it
HEARD_PER_REPORT = 30
STATUS_EPOCHS = 8
RETIRED_STATUS_EPOCHS = 32
EPOCH_NOTICE = 8  # a new epoch length is announced at most this many epochs ahead
LONGEST_EPOCH_NOTICE = 160  # or this many, to motes that have slept by a sampling page
LONGEST_SETBACK_EPOCHS = 64  # further back than this, the network has started counting afresh
SHIFT_EPOCHS = 32  # epoch e lies in shift e // SHIFT_EPOCHS, modulo the number of shifts
MAX_SHIFTS = 15
ROLE_MASK = 0x07  # the bits above a role in its byte hold the next two
ORDER_BLINKS = 0x08
SHIFT_UNIT = 0x10
HAS_SAMPLING_PAGE = 0x08
WAKE_EPOCHS = 4  # under a sampling page, radios are on only in the epochs that this divides
REPORTING_WAKES = 4  # and a mote sends its status and its link report in one wake of so many
MAX_CHECK_UP_EPOCHS = 60  # so that a parked mote wakes within the life of a request
MAX_HEARTBEAT_EPOCHS = 1440
UNWATCHED = 0xFFFF
MOST_SKIPPED_EPOCHS = 0x7FFF
SKIPPED_UNCHANGED = 0x8000
KEY_BYTES = 16
TAG_BYTES = 8
SETTINGS_ADDRESS = 0x4000
IMAGE_INFO_ADDRESS = 0x4040


class Am(IntEnum):
    """Active message types."""

    BEACON = 0x80  # an advert that counts for the link dataset; one per epoch
    ADVERT = 0x81
    COLLECTION = 0x82
    PAGE = 0x83
    TICK = 0x84


class Record(IntEnum):
    """What follows a record header."""

    READING = 0
    LINK_REPORT = 1
    STATUS = 2
    SPARSE_READING = 3
    EXTENDED_STATUS = 4


class Topic(IntEnum):
    """What the host spreads to every mote. Each topic has versions of its own."""

    COMMAND = 0
    REQUEST = 1


class Reset(IntEnum):
    """Why a mote last started."""

    POWER = 0  # or the reset button, which the chip cannot tell from it
    WATCHDOG = 1


class Role(IntEnum):
    SENSOR = 0
    RELAY = 1
    RETIRED = 2
    RESTING = 3  # never ordered: it is what a mote of a schedule is outside its shifts
    PARKED = 4  # it sleeps but for its check-ups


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
    "pan" / Int16ul * "the active message group, and above it a byte derived from the key",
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
    "A mote's view of time, route and topics, broadcast to its neighbours.",
    "seal" / Int32ub * "over the rest, up to elapsed",
    "protocol" / Int8ub * "ADVERT_VERSION; plus NEWS_IS_COMING to keep its children awake",
    "sequence" / Int8ub * "this mote's count of beacons",
    "parent" / Int16ub,
    "cost" / Int16ub * "to the base",
    "route_sequence" / Int16ub * "the base's count of adverts when this route left it",
    "versions" / Int32ub[len(Topic)] * "the newest seen, by topic; 0 for none",
    "pages" / Int8ub[len(Topic)] * "a bit for each page of that version held",
    "lost" / Int8ub * "HAS_LOST_TIME if long without news of the base; plus CALLS_FOR_HELP",
    "freshness" / Int32ub * "the base's epoch when this time left it",
    "epoch" / Int32ub,
    "epoch_s" / Int16ub,
    "elapsed" / Int32ub * "ticks since the epoch began; the radio fills it in as the frame leaves",
)

COLLECTION_HEADER = Layout(
    "collection_header",
    "Precedes a batch of records, by radio and by serial line. With none it probes for the parent.",
    "seal" / Int32ub * "over the rest",
    "sequence" / Int8ub * "of this hop; the same in every retry",
    "linger" / Int8ub * "milliseconds for which the receiver is to go on listening",
)

RECORD_HEADER = Layout(
    "record_header",
    "Precedes each record.",
    "length" / Int8ub * "of the record, without this header",
    "record" / Int8ub,
    "origin" / Int16ub,
    "first_hop" / Int16ub * "the origin's parent",
    "hops" / Int8ub,
)

READING = Layout(
    "reading",
    "Every channel, sampled as the epoch began.",
    "epoch" / Int32ub,
    "counts" / Int16ub[len(CHANNELS)] * "by channel; NO_COUNT where the read failed",
)

SPARSE_READING = Layout(
    "sparse_reading",
    "A reading that follows epochs of which the mote has none to send.",
    "skipped" / Int16ub * "how many; plus SKIPPED_UNCHANGED if all were within the thresholds",
    *READING.fields,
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
    "samples" / Int32ub * "readings that it has had to send",
    "transmissions" / Int32ub * "of batches, its own and others', retries included",
    "duplicates" / Int16ub,
    "dropped" / Int16ub * "records, for a full queue or too many hops",
    "uptime_s" / Int32ub,
    "radio_s" / Int32ub * "for which the radio has been on",
    "radio_ms" / Int16ub * "to add to that",
    "voltage" / Int16ub * "the latest count, or NO_COUNT",
    "logged" / Int16ub * "readings that the log flash holds",
    "reset" / Int8ub,
)

SERIAL_NUMBER = Layout(
    "serial_number",
    "The number in a board's DS2411. A board whose chip does not answer sends none.",
    "bytes" / Bytes(6) * "the most significant first",
)

EXTENDED_STATUS = Layout(
    "extended_status",
    "What motes send in place of a status, from protocol 2 on.",
    *STATUS.fields,
    "protocol" / Int8ub,
    "measurements" / Int32ub * "readings that it has taken, sent or not",
    tail=UpTo("serial", 1, SERIAL_NUMBER),
)

PAGE_HEADER = Layout(
    "page_header",
    "Precedes each page of a topic. A version is the whole state wanted: only the newest matters.",
    "tag" / Bytes(TAG_BYTES) * "AES-CMAC of the rest of the page, under the project's key",
    "topic" / Int8ub,
    "version" / Int32ub,
    "page" / Int8ub,
    "pages" / Int8ub,
)

ORDER = Layout(
    "order",
    "What one mote is to do. In a schedule it has an order for each of its shifts.",
    "mote" / Int16ub,
    "role" / Int8ub * "plus ORDER_BLINKS if it is to be carried, plus SHIFT_UNIT times the shift",
    "parent" / Int16ub * "preferred; NO_MOTE leaves the choice to the mote",
)

COMMAND_PAGE = Layout(
    "command_page",
    "Part of a command. If it retires all other motes, beacons go out in the order of the orders.",
    "epoch_s" / Int16ub,
    "from_epoch" / Int32ub * "the first epoch of that length, and of a plan's thrifty pace",
    "other_role" / Int8ub * "for motes that no order names; plus SHIFT_UNIT for each shift",
    tail=UpTo("orders", ORDERS_PER_PAGE, ORDER),
)

# A mote of protocol 1 takes any page of a command for a command page. So a sampling page has the
# same shape, and what such a mote reads as orders names no mote.
THRESHOLD = Layout(
    "threshold",
    "For one channel, in their order.",
    "no_order" / Bytes(3) * "all ones",
    "counts" / Int16ub * "a reading that moves further is sent; or UNWATCHED",
)

SAMPLING_PAGE = Layout(
    "sampling_page",
    "Ends a command whose other_role holds HAS_SAMPLING_PAGE. All its orders form one tree.",
    "slots" / Int8ub * "at least 1; a sensor measures in the shifts that its orders name",
    "shift_epochs" / Int8ub,
    "check_up_epochs" / Int8ub * "parked motes measure in its multiples; 0 if there are none",
    "heartbeat_epochs" / Int16ub * "the longest wait between readings sent; 0 sends them all",
    "unused" / Int16ub,
    tail=UpTo("thresholds", len(CHANNELS), THRESHOLD),
)

GAP = Layout(
    "gap",
    "Epochs from which the collector lacks a mote's readings.",
    "mote" / Int16ub,
    "first" / Int32ub,
    "count" / Int16ub,
)

REQUEST_PAGE = Layout(
    "request_page",
    "Part of a request to send readings again from the log.",
    "epoch" / Int32ub * "in which it was made",
    tail=UpTo("gaps", GAPS_PER_PAGE, GAP),
)

TICK = Layout(
    "tick",
    "The base tells the host the network's time, as each epoch begins and every few seconds.",
    "protocol" / Int8ub,
    "epoch" / Int32ub,
    "elapsed" / Int32ub * "milliseconds",
    "epoch_s" / Int16ub,
    "version" / Int32ub * "of the command that the base obeys",
    "request" / Int32ub * "the version of the request that the base holds",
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
    Topic,
    Reset,
    Role,
    LinkFlag,
    SerialFrame,
    Channel,
)
CONSTANTS = {
    **{name: value for name, value in globals().items() if name.isupper() and type(value) is int},
    "NO_COUNT": NO_COUNT,
    "CHANNEL_COUNT": len(CHANNELS),
    "TOPIC_COUNT": len(Topic),
}
