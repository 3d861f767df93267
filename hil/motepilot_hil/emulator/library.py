"""The ctypes mirror of rig.h."""

import ctypes
import dataclasses
import functools
import math
from collections.abc import Mapping
from ctypes import (
    POINTER,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int32,
    c_int64,
    c_size_t,
    c_uint,
    c_uint8,
    c_uint16,
    c_uint32,
    c_uint64,
    c_void_p,
)
from typing import Any, Self

from motepilot.errors import InputError
from motepilot_hil.emulator.build import cached_library
from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.energy import CURRENTS

SECOND = 10**12
"""The library counts time in picoseconds."""

_DAY_S = 86400
ORIGIN_STEP = _DAY_S * SECOND
"""Its 64 bits hold 106 days, so it counts from an origin that moves on by this much at a time."""

MISUSES = ("protected_write", "low_voltage_write", "radio_cut_out_of_reset")
RADIO_CHANNELS = range(11, 27)
MEMORY_SIZE = 0x10000
INFO_FLASH, MAIN_FLASH = range(0x1000, 0x1100), range(0x4000, MEMORY_SIZE)

_SENSOR_ADDRESSES = 16
_NOTHING_CONNECTED = bytes(c_uint16(0xFFFE)) * 2 * _SENSOR_ADDRESSES


class Traits(ctypes.Structure):
    _fields_ = (
        ("seed", c_uint64),
        ("drift_ppm", c_double),
        ("dco_factor", c_double),
        ("sht11_pace", c_double),
        ("crystal_start", c_int64),
        ("stack_limit", c_uint32),
        ("watchdog_reboots", c_uint32),
        ("crystal_curve", c_double),
        ("turnover_celsius", c_double),
        ("reference_error", c_double),
        ("extra_ma", c_double),
        ("floating_pin_ma", c_double),
        ("protects_last_sector", c_uint32),
        ("fatal_misuses", c_uint32),
        ("serial", c_uint64),
    )


class CCurrents(ctypes.Structure):
    _fields_ = tuple(
        (name, c_double * len(value) if isinstance(value, tuple) else c_double)
        for name, value in dataclasses.asdict(CURRENTS).items()
    )


class SensorCounts(ctypes.Structure):
    _fields_ = (("sht11", c_uint16 * _SENSOR_ADDRESSES), ("adc", c_uint16 * _SENSOR_ADDRESSES))

    @classmethod
    def of(cls, counts: Mapping[str, int]) -> Self:
        """Each channel's count, at the chip and the address that its definition names."""
        wired = cls.from_buffer_copy(_NOTHING_CONNECTED)
        for name, channel in SENSOR_CHANNELS.items():
            getattr(wired, channel.chip.name)[channel.address] = counts[name]
        return wired


class Fault(ctypes.Structure):
    _fields_ = (
        ("at", c_int64),
        ("happened", c_uint32),
        ("mote", c_uint32),
        ("pc", c_uint32),
        ("cause", c_char * 160),
    )


class AirConditions(ctypes.Structure):
    _fields_ = (
        ("wander", c_double),
        ("bad_channel_share", c_double),
        ("fades_per_day", c_double),
        ("fade_db", c_double),
        ("heat_db_per_degree", c_double),
        ("capture_db", c_double),
    )


class CNoise(ctypes.Structure):
    _fields_ = (("dbm", c_char_p), ("count", c_uint32), ("channels", c_uint32))


class CLink(ctypes.Structure):
    _fields_ = (
        ("receiver", c_void_p),
        ("probability", c_double),
        ("bursts", c_void_p),
        ("quantile", c_double),
    )


class Reach(ctypes.Structure):
    _fields_ = (
        ("links", POINTER(CLink)),
        ("count", c_size_t),
        ("site", c_uint64),
        ("trace_s", c_double),
        ("spans", c_uint32 * 2 * len(RADIO_CHANNELS)),
    )


class Meters(ctypes.Structure):
    _fields_ = (
        ("radio_on_s", c_int64),
        ("radio_on_time", c_int64),
        ("charge_mah", c_double),
        ("instructions", c_uint64),
        ("frames_sent", c_uint64),
        ("boots", c_uint64),
        ("misuses", c_uint64 * len(MISUSES)),
        ("powered", c_uint32),
        ("leds", c_uint32),
        ("stack_peak", c_uint32),
        ("registers", c_uint16 * 16),
    )


class CSniffedFrame(ctypes.Structure):
    _fields_ = (
        ("begins_at", c_int64),
        ("sender", c_int32),
        ("channel", c_uint32),
        ("size", c_uint32),
        ("bytes", c_uint8 * 128),
    )


_RIG = _MOTE = c_void_p
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "rig_new": (_RIG, c_uint64, POINTER(CCurrents), POINTER(AirConditions)),
    "rig_free": (None, _RIG),
    "rig_add_mote": (_MOTE, _RIG, c_char_p, POINTER(Traits), c_int64),
    "rig_run": (POINTER(Fault), _RIG, c_int64),
    "rig_inject": (None, _RIG, c_char_p, c_size_t, c_uint, c_int64, POINTER(Reach)),
    "rig_move_origin": (None, _RIG),
    "rig_set_noise": (None, _RIG, POINTER(CNoise), c_size_t),
    "rig_sniff": (None, _RIG, c_bool),
    "rig_take_sniffed": (c_bool, _RIG, POINTER(CSniffedFrame)),
    "rig_set_links": (None, _MOTE, POINTER(Reach)),
    "rig_set_counts": (None, _MOTE, POINTER(SensorCounts), c_double),
    "rig_set_temperature": (None, _RIG, _MOTE, c_double),
    "rig_set_power": (None, _RIG, _MOTE, c_bool),
    "rig_hold": (None, _RIG, _MOTE, c_bool),
    "rig_hang": (None, _RIG, _MOTE, c_bool),
    "rig_write_flash": (None, _RIG, _MOTE, c_char_p),
    "rig_plug_serial": (None, _RIG, _MOTE),
    "rig_write_serial": (None, _RIG, _MOTE, c_char_p, c_size_t),
    "rig_read_serial": (c_size_t, _MOTE, c_char_p, c_size_t),
    "rig_read_meters": (None, _RIG, _MOTE, POINTER(Meters)),
    "rig_memory": (c_void_p, _MOTE),
}


@functools.cache
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(cached_library()))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def to_time(name: str, seconds: float, *, most_days: int = 100) -> int:
    """That span in the library's unit; `name` is the argument to blame."""
    if not (math.isfinite(seconds) and 0 <= seconds <= most_days * _DAY_S):
        raise InputError(f"{name} is {seconds}. Give 0 or more seconds, up to {most_days} days.")
    return round(seconds * SECOND)
