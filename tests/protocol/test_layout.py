"""The quick parsers and the firmware's header, each against `construct` itself."""

import random
import re
import subprocess

import pytest

from motepilot_protocol import messages
from motepilot_protocol.header import firmware_header
from motepilot_protocol.layout import MalformedError

each_layout = pytest.mark.parametrize("layout", messages.LAYOUTS, ids=lambda layout: layout.name)


@each_layout
def test_exactly_the_possible_sizes_parse_and_build_back(layout):
    items = range(layout.tail.most + 1) if layout.tail else [0]
    sizes = {layout.size + (count and count * layout.tail.item.size) for count in items}
    for size in range(layout.largest_size + 20):
        data = random.Random(size).randbytes(size)
        if size in sizes:
            assert layout.build(**layout.parse(data)) == data
        else:
            with pytest.raises(MalformedError):
                layout.parse(data)


def test_values_that_do_not_fit_are_refused():
    with pytest.raises(MalformedError, match="does not fit"):
        messages.HEARD.build(mote=1 << 16, rssi=0)
    report = messages.LINK_REPORT.parse(bytes(messages.LINK_REPORT.largest_size))
    with pytest.raises(MalformedError, match="at most"):
        messages.LINK_REPORT.build(**{**report, "heard": 2 * report.heard})


def test_a_c_compiler_finds_the_same_sizes_offsets_and_constants(tool, tmp_path):
    header, checks = firmware_header(), []
    types = [
        f"typedef struct {{ char bytes[{int(bits) // 8}]; }} {name};"
        for name, bits in set(re.findall(r"(nx(?:le)?_u?int(\d+)_t)", header))
    ]
    for layout in messages.LAYOUTS:
        checks.append(f"sizeof({layout.name}_t) == {layout.largest_size}")
        offset = 0
        for field in layout.fields:
            checks.append(f"offsetof({layout.name}_t, {field.name}) == {offset}")
            offset += field.sizeof()
    checks += [f"AM_TICK == {messages.Am.TICK}", "SERIAL_FRAME_ACK == 0x43", "NO_COUNT == 0xFFFF"]
    asserts = [f'_Static_assert({check}, "{check}");' for check in checks]
    source = ["#include <stddef.h>", "#define nx_struct struct", *types, header, *asserts]
    (tmp_path / "check.c").write_text("\n".join(source))
    command = [tool("cc"), "-Wall", "-Wextra", "-Werror", "-fsyntax-only", tmp_path / "check.c"]
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""


def test_the_header_keeps_byte_order_and_sign():
    header = firmware_header()
    for member in ("nxle_uint16_t pan;", "nx_uint32_t epoch;", "nx_int8_t rssi;"):
        assert member in header
