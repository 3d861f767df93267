"""What a base mote would say, made up for tests and for the benchmark."""

import random
import struct

from motepilot_protocol import messages
from motepilot_protocol.framing import Deframer, Frame, LegacyFrame
from motepilot_protocol.messages import MS_PER_SECOND, PROTOCOL_VERSION, Am, Record, SerialFrame
from motepilot_protocol.packets import ActiveMessage
from motepilot_protocol.units import CHANNELS, to_counts

BASE = 1
EPOCH_S = 10
START_MS = 1_704_067_200_000
ROOM = {"temperature": 21.0, "humidity": 40.0, "light": 300.0, "total_light": 80.0, "voltage": 2.9}


def packed(layout, **fields):
    """Fields that are not named are zero."""
    return layout.build(**{**layout.parse(bytes(layout.size)), **fields})


def message(am_type, payload):
    return Frame(SerialFrame.PACKET, ActiveMessage(am_type, payload, BASE).build()).encode()


def packed_record(record, mote, **fields):
    """Every record in these tests is built here."""
    body = packed(getattr(messages, record.name), **fields)
    route = {"origin": mote, "first_hop": BASE, "hops": 1}
    return packed(messages.RECORD_HEADER, length=len(body), record=record, **route) + body


def collected(*records):
    return message(Am.COLLECTION, packed(messages.COLLECTION_HEADER) + b"".join(records))


def tick(epoch, *, elapsed_s=0, **fields):
    usual = {"protocol": PROTOCOL_VERSION, "epoch_s": EPOCH_S, "has_key": 1}
    elapsed = int(elapsed_s * MS_PER_SECOND)
    return message(Am.TICK, packed(messages.TICK, epoch=epoch, elapsed=elapsed, **usual | fields))


def reading(mote, epoch, counts=None, **values):
    """`counts` and `values` go by channel, and replace those of an ordinary room."""
    counts = to_counts(ROOM | values) | (counts or {})
    listed = [counts[channel] for channel in CHANNELS]
    return collected(packed_record(Record.READING, mote, epoch=epoch, counts=listed))


def surge(mote, sequence, count, *, telos=False):
    """Laid out by hand from TinyOS 1.x's headers, so that it checks the package's layouts."""
    if telos:
        payload = struct.pack("<8HL", 0, mote, 900, sequence, 1, 0, count, 0, sequence)
        header = struct.pack("<BHBHHBB", len(payload), 0x0801, 5, 0xFFFF, 0x7E, 17, 0x7D)
    else:
        payload = struct.pack("<HHHBBHH", 0, mote, sequence, 1, 0, count, 0)
        header = struct.pack("<HBBB", 0x7E, 17, 0x7D, len(payload))
    return Frame(LegacyFrame.PACKET, header + payload).encode()


def random_inputs(count, seed=0):
    """Noise, damaged frames, and, for the most part, frames with a good CRC and a likely header."""
    rng = random.Random(seed)
    motes = range(40)
    samples = [tick(7), reading(2, 7), surge(3, 1, 500), surge(4, 1, 500, telos=True)]
    bodies = [Deframer().feed(sample)[0] for sample in samples]
    sizes = [layout.size for layout in messages.LAYOUTS]
    epoch = 0
    for _ in range(count):
        match rng.randrange(8):
            case 0:
                yield rng.randbytes(rng.choice([1, 5, 40, 700]))
            case 1:
                yield _mutated(rng, rng.choice(samples))[: rng.randrange(1, 60)]
            case 2:
                yield Frame(rng.randrange(0x3F, 0x47), rng.randbytes(rng.randrange(60))).encode()
            case 3:
                size = rng.choice([rng.choice(sizes), rng.randrange(120)])
                yield message(rng.choice([17, *Am]), rng.randbytes(size))
            case 4:
                body = rng.choice(bodies)
                yield Frame(body.kind, _mutated(rng, body.packet)).encode()
            case 5:
                leaps = [0, 1, 1, 1, 50, -3, 2**20, -epoch, rng.getrandbits(32)]
                epoch = (epoch + rng.choice(leaps)) % 2**32
                length = rng.choice([EPOCH_S, EPOCH_S, 0, 1, 3600, 65535])
                elapsed_s = rng.choice([0, 3, 2**22 - 1])
                yield tick(epoch, epoch_s=length, elapsed_s=elapsed_s, version=rng.getrandbits(1))
            case _:
                record, layout = rng.choice(_RECORDS)
                size = rng.choice([layout.size, layout.largest_size])
                noise = bytes(rng.choice([0, 0, 1, 255, byte]) for byte in rng.randbytes(size))
                near = (epoch + rng.choice([0, -1, -20, 1, 9, -(2**20)])) % 2**32
                fields = {**layout.parse(noise), "epoch": near}
                yield collected(packed_record(record, rng.choice(motes), **fields))


_RECORDS = [(record, getattr(messages, record.name)) for record in Record]


def _mutated(rng, data):
    changed = bytearray(data)
    for _ in range(rng.randrange(1, 4)):
        changed[rng.randrange(len(data))] = rng.choice([0, 0x7D, 0x7E, 255, rng.randrange(256)])
    return bytes(changed)
