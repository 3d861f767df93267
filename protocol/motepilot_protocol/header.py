"""Writes the firmware's `messages.h` from `messages`, so the two ends cannot drift apart."""

import re
from enum import IntEnum, IntFlag
from typing import Any

from construct import Array, Bytes

from motepilot_protocol import messages
from motepilot_protocol.channels import ADC, SENSOR_CHANNELS, SHT11
from motepilot_protocol.layout import Layout, bare

_NETWORK_TYPES = {
    ">B": "nx_uint8_t",
    ">b": "nx_int8_t",
    ">H": "nx_uint16_t",
    ">L": "nx_uint32_t",
    "<H": "nxle_uint16_t",
}
_STATIC_ASSERT = (
    "/** Fails the build, naming the claim, unless it holds. */\n"
    "#define STATIC_ASSERT(claim, holds) typedef char claim[(holds) ? 1 : -1]"
)
_ADC_PINS = 8


def firmware_header() -> str:
    """The constants, enums and layouts as nesC."""
    return "\n\n".join(
        [
            "/* Generated from motepilot_protocol.messages: edit that. */\n"
            "#ifndef MESSAGES_H\n#define MESSAGES_H",
            "\n".join(f"#define {name} {value}u" for name, value in messages.CONSTANTS.items()),
            _STATIC_ASSERT,
            _channel_table(),
            *map(_enum, messages.ENUMS),
            *map(_struct, messages.LAYOUTS),
            "#endif\n",
        ]
    )


def _channel_table() -> str:
    channels = SENSOR_CHANNELS.values()
    addresses = ", ".join(str(channel.address) for channel in channels)
    on_sht11 = sum(1 << at for at, channel in enumerate(channels) if channel.chip == SHT11)
    pins = {c.address for c in channels if c.chip == ADC and c.address < _ADC_PINS}
    return (
        f"#define CHANNEL_ADDRESSES {{{addresses}}} /* an SHT11 command or an ADC input */\n"
        f"#define SHT11_CHANNELS {on_sht11:#x}u /* a bit for each; the rest are the ADC's */\n"
        f"#define ADC_PINS {sum(1 << pin for pin in pins):#x}u /* of port 6 */"
    )


def _enum(enum: type[IntEnum] | type[IntFlag]) -> str:
    prefix = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", enum.__name__).upper()
    lines = [f"  {prefix}_{name} = {member.value}," for name, member in enum.__members__.items()]
    return "\n".join(["enum {", *lines, "};"])


def _struct(layout: Layout) -> str:
    lines = [_member(field) for field in layout.fields]
    if layout.tail is not None:
        lines.append(f"  {layout.tail.item.name}_t {layout.tail.name}[{layout.tail.most}];")
    opening = f"/** {layout.doc} */\ntypedef nx_struct {layout.name} {{"
    agreed = f"sizeof({layout.name}_t) == {layout.largest_size}"
    check = f"STATIC_ASSERT({layout.name}_has_the_size_that_the_host_expects, {agreed});"
    return "\n".join([opening, *lines, f"}} {layout.name}_t;", check])


def _member(field: Any) -> str:
    kind = bare(field)
    if isinstance(kind, Bytes):
        declaration = f"nx_uint8_t {field.name}[{kind.length}]"
    elif isinstance(kind, Array):
        declaration = f"{_NETWORK_TYPES[kind.subcon.fmtstr]} {field.name}[{kind.count}]"
    else:
        declaration = f"{_NETWORK_TYPES[kind.fmtstr]} {field.name}"
    return f"  {declaration};" + (f" /* {field.docs} */" if field.docs else "")
