"""The MSP430F1611's bootstrap loader, version 1.61: bytes in, bytes out."""

import struct

from motepilot_hil.emulator.library import INFO_FLASH, MAIN_FLASH

_SYNC, _DONE, _REFUSED, _FAILED = 0x80, b"\x90", b"\xa0", b"\x70"
_PASSWORD, _WRITE, _READ, _ERASE, _MASS_ERASE = 0x10, 0x12, 0x14, 0x16, 0x18
_ERASE_CHECK, _VERSION, _CHANGE_BAUD = 0x1C, 0x1E, 0x20
_ONE_SEGMENT, _MAIN_FLASH, _ALL_FLASH = 0xA502, 0xA504, 0xA506
_BAUDS = {(0x8580, 0): 9600, (0x86E0, 1): 19200, (0x87E0, 2): 38400}
_VECTORS_AT, _LONGEST_BLOCK = 0xFFE0, 250
_ROM_ID = range(0x0FF0, 0x1000)
_CHIP_AND_VERSION = struct.pack(">H8xH4x", 0xF16C, 0x0161)


class EmulatedLoader:
    """One stay in the loader, which works on `memory`, a copy of the address space."""

    def __init__(self, memory: bytes) -> None:
        self.memory = bytearray(memory)
        self.memory[_ROM_ID.start : _ROM_ID.stop] = _CHIP_AND_VERSION
        self.baud = 9600
        self._unlocked = False
        self._frame: bytearray | None = None  # None until the sync byte

    def take(self, byte: int) -> bytes:
        """The answer that this byte completes, if any."""
        if self._frame is None:
            if byte != _SYNC:
                return _REFUSED
            self._frame = bytearray()
            return _DONE
        frame = self._frame
        frame.append(byte)
        if len(frame) < 4:
            return b""
        header, code, length, length_again = frame[:4]
        well_formed = header == _SYNC and length == length_again and length % 2 == 0 and length >= 4
        if well_formed and len(frame) < 4 + length + 2:
            return b""
        self._frame = None
        if not well_formed or _with_checksum(frame[:-2]) != frame:
            return _REFUSED
        address, count = struct.unpack_from("<HH", frame, 4)
        return self._obey(code, address, count, bytes(frame[8:-2]))

    def _obey(self, code: int, address: int, count: int, data: bytes) -> bytes:
        block = range(address, address + count)
        if code == _PASSWORD:  # a wrong one shows only in the next command
            self._unlocked = data == self.memory[_VECTORS_AT:]
            return _DONE
        if code == _MASS_ERASE:
            return self._erase(INFO_FLASH, MAIN_FLASH) if count == _ALL_FLASH else _REFUSED
        if not self._unlocked:
            return _REFUSED
        if code == _WRITE:
            return self._write(block, data)
        if code == _READ:
            return self._read(block)
        if code == _VERSION:
            return self._read(_ROM_ID)
        if code == _ERASE:
            return self._erase_part(address, count)
        if code == _ERASE_CHECK:
            erased = _lies_in(block, INFO_FLASH, MAIN_FLASH) and self._at(block) == b"\xff" * count
            return _DONE if erased else _REFUSED
        if code == _CHANGE_BAUD and (address, count) in _BAUDS:
            self.baud = _BAUDS[address, count]
            return _DONE
        return _FAILED

    def _write(self, block: range, data: bytes) -> bytes:
        if len(data) != len(block) or not _is_whole_words(block):
            return _REFUSED
        if not _lies_in(block, INFO_FLASH, MAIN_FLASH):
            return _FAILED
        for address, byte in zip(block, data, strict=True):
            self.memory[address] &= byte  # only erasing sets a bit
        return _DONE if self._at(block) == data else _REFUSED

    def _read(self, block: range) -> bytes:
        if not _is_whole_words(block):
            return _REFUSED
        if not _lies_in(block, _ROM_ID, INFO_FLASH, MAIN_FLASH):
            return _FAILED
        return _with_checksum(bytes([_SYNC, 0, len(block), len(block)]) + self._at(block))

    def _erase_part(self, address: int, mode: int) -> bytes:
        if mode == _MAIN_FLASH and address in MAIN_FLASH:
            return self._erase(MAIN_FLASH)
        if mode == _ONE_SEGMENT and (address in MAIN_FLASH or address in INFO_FLASH):
            size = 512 if address in MAIN_FLASH else 128
            return self._erase(range(address & -size, (address & -size) + size))
        return _REFUSED

    def _erase(self, *areas: range) -> bytes:
        for area in areas:
            self.memory[area.start : area.stop] = b"\xff" * len(area)
        return _DONE

    def _at(self, block: range) -> bytes:
        return bytes(self.memory[block.start : block.stop])


def _is_whole_words(block: range) -> bool:
    return block.start % 2 == len(block) % 2 == 0 and len(block) <= _LONGEST_BLOCK


def _lies_in(block: range, *areas: range) -> bool:
    return any(area.start <= block.start and block.stop <= area.stop for area in areas)


def _with_checksum(frame: bytes | bytearray) -> bytes:
    low = high = 0xFF
    for even, odd in zip(frame[::2], frame[1::2], strict=True):
        low, high = low ^ even, high ^ odd
    return bytes([*frame, low, high])
