"""The radio chip, against frames that the test injects and sniffs."""

from typing import NamedTuple

import pytest

from motepilot_hil import EmulatedRig
from tests.hil import scripts as s
from tests.hil.bench import EXACT, TICK_S, reported
from tests.hil.scripts import CCA, FIFO, FIFOP, PINS, SFD, at, data_frame, listening, radio

FRAME = data_frame()
LENGTH = len(FRAME) + 2
READY_TICK = 1024
OSCILLATOR, TX_ACTIVE, LOCKED, RSSI_VALID = 0x40, 0x08, 0x04, 0x02


class Outcome(NamedTuple):
    words: list
    sent: list
    mote: object


def play(*steps, hears=(), channel=26):
    """Runs one mote, which hears each (seconds after READY_S, frame) over a perfect link."""
    with EmulatedRig() as rig, rig.sniff() as frames:
        mote = rig.add_mote(s.script(*steps), "bench", **EXACT)
        rig.set_link("far", "bench", 1)
        for seconds, frame in hears:
            rig.inject("far", frame, after_s=s.READY_S + seconds, channel=channel)
        rig.run(0.1)
        return Outcome(reported(mote), [frame for frame in frames if frame.mote], mote)


def test_status_follows_the_start_up():
    steps = s.REGULATOR_ON, s.RESET, radio(s.SXOSCON), s.STATUS, s.wait(35), s.STATUS
    words = play(*steps, radio(s.SRXON), s.STATUS, s.wait(12), s.STATUS).words
    assert words == [0, OSCILLATOR, OSCILLATOR, OSCILLATOR | LOCKED | RSSI_VALID]


def test_registers_and_ram_read_back_and_a_reset_restores_the_registers():
    read = radio(0x40 | s.MDMCTRL0, 0, 0, report=True)
    words = play(listening(0x1234), read, radio(0xEA, 0xA0, 0, 0, report=True), s.RESET, read).words
    assert (words[1:3], words[5:7], words[8:]) == ([0x0A, 0xF2], [0x34, 0x12], [0x0A, 0xE2])


def test_a_frame_arrives_whole_with_its_rssi_and_a_good_crc():
    words = play(listening(), at(0.002), s.read_fifo(1 + LENGTH), hears=[(0, FRAME)]).words
    assert bytes(words[1:-2]) == bytes([LENGTH]) + FRAME
    assert -72 <= words[-2] - 256 - 45 <= -68
    assert 106 <= words[-1] - 0x80 <= 110


def test_the_pins_follow_a_frame():
    long_frame = data_frame(payload=bytes(50))
    steps = at(0), PINS, at(0.002), PINS, at(0.004), PINS, radio(0x7F, 0), PINS
    words = play(listening(), *steps, radio(s.SFLUSHRX), PINS, hears=[(0.001, long_frame)]).words
    assert words == [CCA, SFD | FIFO, CCA | FIFO | FIFOP, CCA | FIFO, CCA]


def test_pin_polarity_can_be_inverted():
    assert play(listening(), s.set_register(s.IOCFG0, 0x07FF), PINS).words == [FIFO | FIFOP | SFD]


def test_the_cca_pin_can_show_the_oscillator():
    steps = s.REGULATOR_ON, s.RESET, s.set_register(s.IOCFG1, 24), s.watch(CCA), at(0)
    (tick,) = play(*steps, radio(s.SXOSCON)).words
    assert (tick - READY_TICK) * TICK_S == pytest.approx(0.001, abs=1e-4)


@pytest.mark.parametrize(
    ("pin", "threshold", "bytes_on_air"),
    [(FIFO, 127, 6), (FIFOP, 127, 6 + LENGTH), (FIFOP, 10, 16)],
)
def test_pins_interrupt_on_time(pin, threshold, bytes_on_air):
    steps = listening(), s.set_register(s.IOCFG0, threshold), s.watch(pin)
    (tick,) = play(*steps, hears=[(0, FRAME)]).words
    assert tick - READY_TICK == pytest.approx(bytes_on_air * 32e-6 / TICK_S, abs=2)


def test_timer_b_captures_both_edges_of_sfd():
    rise, fall = play(listening(), s.CAPTURE_SFD, hears=[(0, FRAME)]).words
    assert fall - rise == pytest.approx((1 + LENGTH) * 32e-6 / TICK_S, abs=1)


@pytest.mark.parametrize(
    ("frame", "mode", "accepted"),
    [
        (data_frame(1), s.AUTO_ACK, True),
        (data_frame(1, pan=s.BROADCAST), s.AUTO_ACK, True),
        (bytes([2, 0, 7]), s.AUTO_ACK, True),
        (data_frame(2), s.AUTO_ACK, False),
        (data_frame(1, pan=5), s.AUTO_ACK, False),
        (data_frame(1)[:6], s.AUTO_ACK, False),
        (data_frame(2, pan=5), s.PROMISCUOUS, True),
    ],
)
def test_address_recognition(frame, mode, accepted):
    words = play(listening(mode=mode), at(0.002), PINS, hears=[(0, frame)]).words
    assert words == [CCA | (FIFO | FIFOP) * accepted]


def test_a_rejected_frame_costs_no_instruction():
    quiet, busy = (play(listening(), s.DRAIN, hears=h) for h in ([], [(0, data_frame(2))]))
    assert quiet.mote.instructions == busy.mote.instructions


def test_another_channel_is_not_heard():
    assert play(listening(channel=11), s.DRAIN, hears=[(0, FRAME)], channel=12).words == []
    assert play(listening(channel=12), s.DRAIN, hears=[(0, FRAME)], channel=12).words != []


def test_an_ack_begins_12_symbols_after_a_frame_that_asks_for_one():
    frame = data_frame(1, ack=True)
    (ack,) = play(listening(), hears=[(0, frame), (0.01, data_frame(1))]).sent
    assert ack.data == bytes([2, 0, 7])
    assert ack.time_s == pytest.approx(s.READY_S + s.air_time_s(frame) + 192e-6, abs=1e-9)


def test_without_auto_ack_firmware_acks_by_strobe():
    hears = [(0, data_frame(1, ack=True))]
    assert play(listening(mode=s.NO_ACK), hears=hears).sent == []
    (ack,) = play(listening(mode=s.NO_ACK), at(0.002), radio(s.SACK), hears=hears).sent
    assert ack.data == bytes([2, 0, 7])


def test_an_overflow_keeps_whole_frames_and_needs_two_flushes():
    big = [(0.003 * n, data_frame(sequence=n, payload=bytes(50))) for n in range(3)]
    flush = radio(s.SFLUSHRX)
    steps = at(0.01), PINS, s.read_fifo(4), flush, PINS, flush, PINS, s.DRAIN
    words = play(listening(), *steps, hears=[*big, (0.02, FRAME)]).words
    assert words[0] & (FIFO | FIFOP) == FIFOP
    assert words[2:6] == [61, 0x41, 0x88, 0]
    assert (words[6] & SFD, words[7], words[8:10]) == (SFD, CCA, [LENGTH, 7])


def test_the_tx_fifo_keeps_its_frame_until_the_next_is_written():
    send, other = radio(s.STXON) + s.wait(60), data_frame(sequence=8)
    outcome = play(listening(), s.load(FRAME), send, send, s.load(other), send)
    assert [frame.data for frame in outcome.sent] == [FRAME, FRAME, other]
    assert outcome.mote.frames_sent == 3


def test_the_short_turnaround_saves_four_symbols():
    steps = s.load(FRAME), at(0), radio(s.STXON)
    slow, fast = (
        play(listening(), s.set_register(s.TXCTRL, value), *steps).sent[0].time_s
        for value in (0xA0FF, 0x80FF)
    )
    assert slow - fast == pytest.approx(64e-6, abs=3e-6)


def test_a_frame_can_be_patched_in_ram_where_it_has_not_yet_left():
    frame = data_frame(payload=bytes(50))
    patches = radio(0x80 | 3, 0, 99), radio(0x80 | len(frame), 0, 0x55)
    (sent,) = play(listening(), s.load(frame), radio(s.STXON), s.wait(20), *patches).sent
    assert sent.data == frame[:-1] + b"\x55"


def test_stxoncca_sends_only_on_a_clear_channel():
    attempt = radio(s.STXONCCA) + s.STATUS
    steps = listening(), s.load(FRAME), at(0.001), attempt, at(0.005), attempt
    outcome = play(*steps, hears=[(0, data_frame(2, payload=bytes(80)))])
    assert [status & TX_ACTIVE for status in outcome.words] == [0, TX_ACTIVE]
    assert len(outcome.sent) == 1


def test_the_radio_is_deaf_while_it_sends():
    steps = listening(), s.DRAIN, s.load(data_frame(payload=bytes(80))), at(0), radio(s.STXON)
    assert play(*steps, hears=[(0.001, FRAME), (0.01, data_frame(sequence=8))]).words[1::4] == [8]


def test_radio_time_is_metered():
    mote = play(s.OSCILLATING, at(0), radio(s.SRXON), at(0.02), radio(s.SRFOFF)).mote
    assert mote.radio_on_s == pytest.approx(0.02, abs=1e-4)


def tune(channel):
    return s.set_register(s.FSCTRL, 0x4165 + 5 * (channel - 11))


def sequences_heard(*steps, hears):
    """Of the frames sent at each (seconds after READY_S, channel), numbered from 0."""
    with EmulatedRig() as rig:
        mote = rig.add_mote(s.script(listening(), s.DRAIN, *steps), "bench", **EXACT)
        rig.set_link("far", "bench", 1)
        for number, (seconds, channel) in enumerate(hears):
            frame = data_frame(sequence=number)
            rig.inject("far", frame, after_s=s.READY_S + seconds, channel=channel)
        rig.run(0.1)
        return reported(mote)[1::4]


def test_a_new_channel_counts_only_from_the_next_strobe():
    steps = at(0), tune(15), at(0.01), radio(s.SRXON)
    assert sequences_heard(*steps, hears=[(0.002, 26), (0.005, 15), (0.012, 26), (0.015, 15)]) == [
        0,
        3,
    ]


@pytest.mark.parametrize(("after_s", "heard"), [(0.00005, []), (0.00026, [0])])
def test_changing_channel_takes_192_microseconds(after_s, heard):
    assert sequences_heard(tune(15), at(0), radio(s.SRXON), hears=[(after_s, 15)]) == heard


def test_after_a_hop_a_frame_already_on_the_air_is_sensed_and_not_received():
    hop = tune(15), at(0.001), radio(s.SRXON), at(0.002), PINS, at(0.005), PINS
    long_frame = data_frame(payload=bytes(100))
    assert play(listening(), *hop, hears=[(0, long_frame)], channel=15).words == [0, CCA]


def test_each_frame_goes_out_on_the_channel_that_was_set_for_it():
    hops = [tune(channel) + radio(s.STXON) + s.wait(60) for channel in (15, 20, 15, 11)]
    with EmulatedRig() as rig, rig.sniff(15) as on_15, rig.sniff(26) as on_26, rig.sniff() as every:
        rig.add_mote(s.script(listening(), s.load(FRAME), *hops), "bench", **EXACT)
        rig.run(0.1)
    assert (len(every), on_15, on_26) == (4, every[::2], [])
