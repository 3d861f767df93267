"""The image among the faults of real boards and of a noisy channel."""

from dataclasses import replace

import pytest

from motepilot.motes import Settings, mote_image
from motepilot_hil import HARSH, KIND, ROOM_VALUES, Conditions, EmulatedRig, Noise
from motepilot_hil.network import RigSpec
from motepilot_protocol.messages import Am, Record
from motepilot_protocol.packets import Collected
from tests.firmware.air import EPOCH_S, of_type

pytestmark = pytest.mark.slow


def lone_base(rig):
    return rig.add_mote(mote_image(Settings(id=1, base=True, epoch_s=EPOCH_S)), "desk")


def test_the_radio_is_in_reset_whenever_its_regulator_is_cut():
    with EmulatedRig(conditions=Conditions(strict=True)) as rig:
        mote = lone_base(rig)
        rig.run(10 * EPOCH_S)
        assert 0 < mote.radio_on_s < rig.now_s
        assert mote.misuses["radio_cut_out_of_reset"] == 0


def test_the_serial_pin_does_not_float_on_batteries():
    def charge(conditions):
        with EmulatedRig(conditions=conditions) as rig:
            mote = rig.add_mote(mote_image(Settings(id=2)), "hall")
            rig.run(5)
            before = mote.charge_mah
            rig.run(60)
            return mote.charge_mah - before

    floating = Conditions(floating_pin_ma=HARSH.floating_pin_ma)
    assert charge(floating) == pytest.approx(charge(KIND), rel=1e-6)


def test_a_flash_that_takes_no_writes_is_soon_left_alone():
    """Some of these motes' references make 2.69 V look like enough."""
    with EmulatedRig(conditions=Conditions(reference_error=HARSH.reference_error)) as rig:
        motes = [lone_base(rig) for _ in range(12)]
        rig.set_values("desk", ROOM_VALUES | {"voltage": 2.69})
        rig.run(40 * EPOCH_S)
        failed = [mote.misuses["low_voltage_write"] for mote in motes]
    assert max(failed) == 3 * 2  # each try is an erase and a write


@pytest.mark.parametrize("dbm", [-89, -85, -60])
def test_steady_noise_silences_no_beacon(dbm):
    conditions = Conditions(capture_db=HARSH.capture_db, noise=(Noise.of(dbm),))
    with EmulatedRig(conditions=conditions) as rig:
        lone_base(rig)
        rig.run(6 * EPOCH_S)
        with rig.sniff() as frames:
            rig.run(10 * EPOCH_S)
    assert len(of_type(frames, Am.BEACON)) >= 10


NOISY = Conditions(capture_db=HARSH.capture_db, noise=(Noise.of(-85),))


@pytest.mark.rig(replace(RigSpec.line("base", "hall", "window"), conditions=NOISY))
def test_readings_cross_two_hops_through_steady_noise(rig, collector):
    window = rig.mote("window")
    collector.next_sample(window, within_s=30 * EPOCH_S)

    collector.run_epochs(30)

    assert len(collector.stored_samples(window)) >= 27


@pytest.mark.parametrize("has_serial", [True, False])
def test_a_status_gives_the_serial_number_if_the_board_has_one(has_serial):
    """The boards' processors run at different speeds, and 1-Wire leaves them few cycles."""
    with EmulatedRig() as rig:
        lone_base(rig)
        motes = {
            n: rig.add_mote(mote_image(Settings(id=n)), "hall", has_serial=has_serial)
            for n in range(2, 10)
        }
        rig.set_link("desk", "hall", 1)
        rig.set_link("hall", "desk", 1)
        with rig.sniff() as frames:
            rig.run(6 * EPOCH_S)
    batches = [payload for *_, payload in of_type(frames, Am.COLLECTION)]
    serials = {
        record.origin: [serial.bytes.hex().upper() for serial in record.fields.serial]
        for batch in batches
        for record in Collected.unpack(batch)
        if record.record == Record.STATUS
    }
    assert serials == {n: [mote.serial] if has_serial else [] for n, mote in motes.items()}
