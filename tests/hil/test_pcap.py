"""Captures, as Wireshark's own decoder reads them."""

import subprocess

import pytest


def test_tshark_decodes_every_frame_as_802_15_4(rig, tmp_path, tool):
    path = tmp_path / "air.pcap"
    with rig.emulator.capture(path), rig.emulator.sniff() as frames:
        rig.run(60)
    fields = "frame.time_epoch", "frame.protocols", "wpan.frame_type", "wpan.src16", "wpan.dst_pan"
    command = [tool("tshark"), "-n", "-r", path, "-T", "fields", *(f"-e{name}" for name in fields)]

    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()

    ids = {mote.board: mote.id for mote in rig.motes}
    kinds = set()
    for line, frame in zip(lines, frames, strict=True):
        time_s, protocols, kind, source, pan = line.split("\t")
        kinds.add(int(kind, 16))
        assert float(time_s) == pytest.approx(frame.time_s, abs=1e-6)
        assert protocols.startswith("wpan")
        if int(kind, 16) == 1:
            assert (int(source, 16), int(pan, 16) & 0xFF) == (
                ids[frame.mote],
                rig.base.settings.group,
            )
    assert kinds == {1, 2}  # data and acknowledgements
