"""The rig's Python face: power, bad input, closing, and running in the background."""

import math
import subprocess
import sys
import time

import numpy as np
import pytest
from intelhex import IntelHex

from motepilot.errors import InputError, JobError
from motepilot_hil import EmulatedRig, MoteFault, Trace
from tests.hil.bench import program

EMPTY = Trace([], {})


def test_importing_the_package_loads_nothing_heavy():
    check = "import sys, motepilot_hil; assert not {'numpy', 'intelhex'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_a_mote_boots_when_told_and_runs_only_while_powered():
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("use_stack", 0x3000), "bench", boot_after_s=1)
        rig.run(0.9)
        assert (mote.powered, mote.instructions) == (False, 0)
        rig.run(0.2)
        mote.power_off()
        before = mote.instructions
        rig.run(1)
        assert mote.instructions == before > 0
        mote.power_on()
        mote.power_on()
        rig.run(0.1)
        assert (mote.boots, rig.now_s) == (2, 2.2)
        assert mote.instructions > before


def test_a_closed_rig_refuses_work_but_keeps_its_meters():
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("light_leds", 5), "bench")
        rig.run(0.1)
    rig.close()
    assert mote.leds == 5
    for use in (lambda: rig.run(1), mote.power_off, lambda: mote.port):
        with pytest.raises(JobError, match="closed"):
            use()


def test_a_fault_in_the_background_is_raised_when_the_block_ends():
    def wait_for_boot():
        with rig.running(speed=None):
            while not mote.boots:
                time.sleep(0.001)

    with EmulatedRig() as rig:
        mote = rig.add_mote(program("illegal"), "bench")
        with pytest.raises(MoteFault, match="illegal"):
            wait_for_boot()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda rig: rig.run(-1), "seconds is -1"),
        (lambda rig: rig.run(math.nan), "seconds is nan"),
        (lambda rig: rig.run(1e9), "3650 days"),
        (lambda rig: rig.running(0).__enter__(), "speed is 0"),
        (lambda rig: rig.set_link("a", "b", 1.5), "probability 1.5"),
        (lambda rig: rig.set_link("a", "b", math.nan), "probability nan"),
        (lambda rig: rig.set_values("a", {"heat": 1}), "no channel 'heat'"),
        (lambda rig: rig.replay(EMPTY, start_s=0, step_s=0), "step_s above 0"),
        (lambda rig: rig.inject("a", bytes(126)), "126 bytes"),
        (lambda rig: rig.inject("a", b"abc", channel=27), "channel 27"),
        (lambda rig: rig.add_mote(IntelHex({0x2000: 1}), "a"), "outside the flash"),
        (lambda rig: rig.add_mote(IntelHex(), "a", stack_limit=0), "address in RAM"),
        (lambda rig: rig.add_mote(IntelHex(), "a", drift_ppm=math.inf), "drift_ppm"),
        (lambda rig: rig.add_mote(IntelHex(), "a").read_memory(0xFFFF, 2), "64 KiB"),
        (lambda _: Trace(["a", "a"], {}), "twice"),
        (lambda _: Trace(["a"], {"light": np.zeros((3, 2))}), "3 steps by 1 sites"),
    ],
)
def test_bad_input_is_named(misuse, message):
    with EmulatedRig() as rig, pytest.raises(InputError, match=message):
        misuse(rig)
