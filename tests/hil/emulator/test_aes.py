"""The CC2420's security engine, against published vectors and the cryptography package."""

import random

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM

from motepilot_hil import EmulatedRig, MoteFault
from tests.hil import scripts as s
from tests.hil.bench import EXACT, TICK_S, reported
from tests.hil.scripts import radio

SRXDEC, STXENC, SAES, SECCTRL0, SECCTRL1 = 0x0C, 0x0D, 0x0E, 0x19, 0x1A
KEY_0, RX_NONCE, STAND_ALONE, KEY_1, TX_NONCE = 0x100, 0x110, 0x120, 0x130, 0x140
CBC_MAC, CTR, CCM, CBC_HEAD, PROTECTION, ENC_BUSY = 1, 2, 3, 0x100, 0x200, 0x10
KEY, NONCE = bytes(range(0xC0, 0xD0)), bytes.fromhex("00000003020100A0A1A2A3A4A5")
DONE = s.wait(10)


def write_ram(address, data):
    return radio(0x80 | address & 0x7F, address >> 7 << 6, *data)


def read_ram(address, count):
    return radio(0x80 | address & 0x7F, address >> 7 << 6 | 0x20, *bytes(count), report=True)


def secured(mode, header_size, mic_size=4, *, key=KEY, nonce=NONCE):
    """Sends under key 1 and receives under key 0, which are the same."""
    block = bytes([0x09 if header_size else 0x01]) + nonce + b"\0\1"
    return b"".join(
        (
            s.listening(mode=s.PROMISCUOUS),
            *(write_ram(address, key[::-1]) for address in (KEY_0, KEY_1)),
            *(write_ram(address, block[::-1]) for address in (RX_NONCE, TX_NONCE)),
            s.set_register(SECCTRL0, mode | (mic_size - 2) // 2 << 2 | 0x40),
            s.set_register(SECCTRL1, header_size << 8 | header_size),
        )
    )


def play(*steps, hears=()):
    with EmulatedRig() as rig, rig.sniff() as frames:
        mote = rig.add_mote(s.script(*steps), "bench", **EXACT)
        rig.set_link("far", "bench", 1)
        for number, frame in enumerate(hears):
            rig.inject("far", frame, after_s=s.READY_S + number * 0.005)
        rig.run(0.08)
        return reported(mote), [frame.data for frame in frames if frame.mote]


def load(plain, mic_size):
    return radio(0x3E, len(plain) + mic_size + 2, *plain)


def sent(setup, plain, mic_size):
    (frame,) = play(setup, load(plain, mic_size), radio(s.STXON))[1]
    return frame


def opened(setup, frame):
    words, _ = play(
        setup, s.at(0.006), radio(SRXDEC), DONE, s.read_fifo(1 + len(frame)), hears=[frame]
    )
    return bytes(words[2:])


@pytest.mark.parametrize(("place", "choice"), [(KEY_0, 0), (KEY_1, 0x80)])
def test_stand_alone_encryption_gives_the_example_of_fips_197(place, choice):
    plain = bytes.fromhex("00112233445566778899aabbccddeeff")
    setup = write_ram(place, range(15, -1, -1)), s.set_register(SECCTRL0, choice)
    steps = write_ram(STAND_ALONE, plain), radio(SAES), read_ram(STAND_ALONE, 16)
    words, _ = play(s.OSCILLATING, *setup, *steps)
    assert bytes(words[2:]).hex() == "69c4e0d86a7b0430d8cdb78070b4c55a"


@pytest.mark.parametrize(
    ("nonce", "size", "expected"),
    [
        (NONCE, 31, "588C979A61C663D2F066D0C2C0F989806D5F6B61DAC38417E8D12CFDF926E0"),
        (
            bytes.fromhex("00000004030201A0A1A2A3A4A5"),
            32,
            "72C91A36E135F8CF291CA894085C87E3CC15C439C9E43A3BA091D56E10400916",
        ),
    ],
)
def test_ccm_gives_the_packet_vectors_of_rfc_3610(nonce, size, expected):
    frame = sent(secured(CCM, 8, 8, nonce=nonce), bytes(range(size)), 8)
    assert frame == bytes(range(8)) + bytes.fromhex(expected)


@pytest.mark.parametrize("seed", range(20))
def test_ccm_agrees_with_cryptography_and_finds_any_altered_bit(seed):
    chance = random.Random(seed)
    key, nonce, mic_size = chance.randbytes(16), chance.randbytes(13), chance.randrange(4, 17, 2)
    header = chance.randbytes(chance.choice((0, 9, 14, 15, 40)))
    body = chance.randbytes(chance.choice((0, 1, 16, 33, 125 - mic_size - len(header))))
    frame = header + AESCCM(key, mic_size).encrypt(nonce, body, header)
    setup = secured(CCM, len(header), mic_size, key=key, nonce=nonce)
    assert sent(setup, header + body, mic_size) == frame
    plain = opened(setup, frame)
    assert (plain[:-mic_size], plain[-1]) == (header + body, 0x00)
    altered = int.from_bytes(frame) ^ 1 << chance.randrange(8 * len(frame))
    assert opened(setup, altered.to_bytes(len(frame)))[-1] == 0xFF


def test_ctr_leaves_the_header_clear():
    plain = bytes(range(60))
    stream = Cipher(algorithms.AES(KEY), modes.CTR(b"\1" + NONCE + b"\0\1")).encryptor()
    frame = plain[:9] + stream.update(plain[9:])
    assert sent(secured(CTR, 9), plain, 0) == frame
    assert opened(secured(CTR, 9), frame) == plain


@pytest.mark.parametrize(("option", "head"), [(0, b""), (CBC_HEAD, bytes([40 + 8 - 3]))])
def test_cbc_mac_covers_what_follows_the_skipped_bytes(option, head):
    plain, setup = bytes(range(40)), secured(CBC_MAC | option, 3, 8)
    chain = Cipher(algorithms.AES(KEY), modes.CBC(bytes(16))).encryptor()
    frame = plain + chain.update((head + plain[3:]).ljust(48, b"\0"))[-16:-8]
    assert sent(setup, plain, 8) == frame
    assert [opened(setup, each)[-1] for each in (frame, frame[:5] + b"?" + frame[6:])] == [0, 0xFF]


def ccm(header, body):
    return header + AESCCM(KEY, 4).encrypt(NONCE, body, header)


def test_a_frame_is_encrypted_once_however_often_it_is_sent():
    send = radio(s.STXON) + s.wait(60)
    steps = load(b"headbody", 4), radio(STXENC), DONE, read_ram(1, 12), send, send
    words, frames = play(secured(CCM, 4), *steps)
    assert [bytes(words[2:]), *frames] == [ccm(b"head", b"body")] * 3


def test_the_first_frame_is_decrypted_even_after_its_header_was_read():
    hears = [b"plain", ccm(b"head", b"body"), b"later"]
    steps = s.at(0.012), s.read_fifo(8 + 5), radio(SRXDEC), DONE, s.read_fifo(10 + 6)
    words, _ = play(secured(CCM, 4), *steps, hears=hears)
    rest = bytes(words[15:])
    assert (rest[:4], rest[7], rest[11:]) == (b"body", 0, b"later")


def test_a_frame_can_be_written_into_the_rx_fifo_to_be_decrypted():
    steps = radio(s.SRFOFF), radio(0x3F, 14, *ccm(b"head", b"body")), radio(SRXDEC), DONE
    words, _ = play(secured(CCM, 4), *steps, s.read_fifo(13))
    assert (bytes(words[2:10]), words[-1]) == (b"headbody", 0)


@pytest.mark.parametrize(("option", "overflows"), [(0, False), (PROTECTION, True)])
def test_protection_keeps_a_half_read_frame_in_the_fifo(option, overflows):
    steps = s.at(0.003), s.read_fifo(40), s.at(0.01), s.PINS
    words, _ = play(secured(CCM | option, 4), *steps, hears=[bytes(70), bytes(70)])
    assert (not words[-1] & s.FIFO) == overflows


def test_a_full_ccm_frame_keeps_the_engine_busy_and_the_pins_low_for_222_microseconds():
    steps = s.at(0.006), s.watch(s.FIFOP), s.at(0.007), radio(SRXDEC), s.STATUS, s.PINS
    words, _ = play(secured(CCM, 50, 8), *steps, DONE, s.STATUS, hears=[bytes(125)])
    busy, pins, tick, done = words
    assert (busy & ENC_BUSY, pins & (s.FIFO | s.FIFOP), done & ENC_BUSY) == (ENC_BUSY, 0, 0)
    strobe_s = 45e-6
    assert tick * TICK_S - s.READY_S - 0.007 == pytest.approx(222e-6 + strobe_s, abs=1.5 * TICK_S)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([s.at(0.006), radio(SRXDEC), s.read_fifo(1)], "being decrypted"),
        ([s.at(0.006), radio(SRXDEC), write_ram(KEY_0, [1])], "AES was busy"),
        ([s.at(0.002), radio(SRXDEC)], "not all come in"),
        ([radio(0x3E, 40, 1), radio(STXENC)], "as it is written"),
        ([load(b"ab", 0), radio(s.STXON)], "frame of 4 bytes, and its settings need 10"),
        ([radio(0x3F, 1)], "could receive into it"),
    ],
)
def test_a_misused_engine_stops_the_rig(steps, cause):
    with pytest.raises(MoteFault, match=cause):
        play(secured(CCM, 4), *steps, hears=[bytes(125)])
