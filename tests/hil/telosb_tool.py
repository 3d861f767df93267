"""Runs python-msp430-tools' flasher for the TelosB: python -m tests.hil.telosb_tool ARGUMENTS

Version 0.10.0 calls `start_bsl` with an argument that its TelosB class does not take, so that
argument is dropped here. The rest is its own code. pyserial looks for each confirmation of an
rfc2217:// port every 50 ms; looking more often takes a minute off the run.
"""

import time
from types import SimpleNamespace

from msp430.bsl.target.telosb import TelosBTarget
from serial import rfc2217


class Target(TelosBTarget):
    def start_bsl(self, prompt_before_release=False):
        super().start_bsl()


if __name__ == "__main__":
    rfc2217.time = SimpleNamespace(sleep=lambda seconds: time.sleep(seconds / 50))
    Target().main()
