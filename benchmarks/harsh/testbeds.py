"""The motes, their links and their firmware."""

import dataclasses
import io
import struct
import tarfile
from pathlib import Path

from intelhex import IntelHex

from benchmarks.common import REPOSITORY
from benchmarks.network import nearest_motes
from motepilot import formats
from motepilot.demo.world import connected_order
from motepilot.motes import mote_image
from motepilot.motes.image import read_image
from motepilot_protocol.messages import IMAGE_INFO_ADDRESS, SETTINGS_ADDRESS

NAMES = ("intel", "k7", "line")
_RELEASE = REPOSITORY / "tests" / "release" / "22e07b4" / "files.tar.xz"
_RELEASED_SETTINGS = struct.Struct(">HBBBH16s")


def rig_spec(data, testbed, count, conditions, seed):
    """The k7 trace has no positions, so its nodes stand at the Intel Lab's sites."""
    lab = data / "intel-lab"
    if testbed == "intel":
        spec = _motes(lab, count, seed)
        return dataclasses.replace(spec, conditions=conditions)
    trace = formats.read_link_trace(data / "k7" / "grenoble_4.k7.gz")
    nodes = connected_order(trace)
    # The first few nodes all hear each other, so a small network takes them from all over.
    nodes = nodes[:: max(len(nodes) // count, 1)][:count]
    spec = _motes(lab, len(nodes), seed)
    trace = trace.renamed({node: mote.name for node, mote in zip(nodes, spec.motes, strict=True)})
    return dataclasses.replace(spec, links={}, link_trace=trace, conditions=conditions)


def _motes(lab, count, seed):
    """The base is on USB. At a room's usual 2.8 V, a high reference would switch its log off."""
    spec = nearest_motes(lab, "links.csv", count, seed)
    base, *others = spec.motes
    base = dataclasses.replace(base, values={"voltage": 3.0})
    return dataclasses.replace(spec, motes=(base, *others))


def round_trips(spec):
    """By pair of sites, the mean chance that a frame and its acknowledgement both arrive."""
    links = spec.links
    if trace := spec.link_trace:
        sites = list(enumerate(trace.sites))
        mean = trace.matrix()
        links = {(one, other): mean[a, b] for a, one in sites for b, other in sites}
    return {(a, b): chance * links.get((b, a), 0) for (a, b), chance in links.items()}


def image(name):
    """A function from a mote's settings to its image."""
    if name == "present":
        return mote_image
    if name == "released":
        with tarfile.open(_RELEASE) as files:
            firmware = IntelHex(io.TextIOWrapper(files.extractfile("motepilot.ihex")))
        return lambda settings: _patched(firmware, _released_settings(settings))
    firmware = read_image(Path(name))
    return lambda settings: _patched(firmware, _present_settings(settings))


def _released_settings(s):
    return _RELEASED_SETTINGS.pack(s.id, s.base, s.channel, s.group, s.epoch_s, s.key)


def _present_settings(settings):
    return mote_image(settings).tobinstr(SETTINGS_ADDRESS, IMAGE_INFO_ADDRESS - 1)


def _patched(firmware, settings):
    patched = IntelHex(firmware)
    patched.puts(SETTINGS_ADDRESS, settings)
    return patched
