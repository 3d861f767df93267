"""USART1, and the socket that stands for its USB cable."""

import pytest
import serial

from motepilot_hil import EmulatedRig
from tests.hil.bench import EXACT, TICK_S, program, reported, run


@pytest.fixture
def bench():
    with EmulatedRig() as rig:
        yield rig


def connect(mote):
    return serial.serial_for_url(mote.port, timeout=0)


def test_bytes_take_their_time_on_the_wire():
    (ticks,) = run(program("uart_burst", 36))
    assert ticks * TICK_S == pytest.approx(100 * 10 / 115200, rel=0.015)


def test_one_thread_can_alternate_running_and_talking(bench):
    mote = bench.add_mote(program("uart_echo"), "desk", **EXACT)
    bench.run(0.1)
    with connect(mote) as port:
        for turn in range(50):
            port.write(bytes([turn]))
            port.write(b"ab")
            bench.run(0.001)
            assert port.read(10) == bytes([turn + 1]) + b"bc"


def test_the_host_sends_no_faster_than_its_baud_rate(bench):
    mote = bench.add_mote(program("uart_echo"), "desk", **EXACT)
    bench.run(0.1)
    with connect(mote) as port:
        port.write(bytes(200))
        bench.run(100 * 10 / 115200)
        assert 97 <= len(port.read(200)) <= 99


def test_a_slow_reader_is_overrun_and_gets_the_last_byte(bench):
    mote = bench.add_mote(program("uart_slow_reader"), "desk", **EXACT)
    bench.run(0.1)
    with connect(mote) as port:
        port.write(b"abc")
        bench.run(0.1)
    assert reported(mote) == [0x20, ord("c"), 0]


def test_a_client_can_come_back_and_gets_nothing_from_its_absence(bench):
    mote = bench.add_mote(program("uart_burst", 36), "desk", **EXACT)
    with connect(mote) as port:
        bench.run(0.1)
        assert port.read(200) == bytes(range(100))
    mote.power_off()
    mote.power_on()
    bench.run(0.1)
    with connect(mote) as port:
        bench.run(0.1)
        assert port.read(200) == b""
        mote.power_off()
        mote.power_on()
        bench.run(0.1)
        assert port.read(200) == bytes(range(100))


@pytest.mark.parametrize("speed", [20, None])
def test_a_running_rig_serves_a_blocking_client(bench, speed):
    mote = bench.add_mote(program("uart_echo"), "desk", **EXACT)
    bench.run(0.1)
    with bench.running(speed), serial.serial_for_url(mote.port, timeout=30) as port:
        port.write(b"HAL")
        assert port.read(3) == b"IBM"
    assert bench.now_s > 0.1
