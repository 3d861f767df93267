"""The ADG715: eight switches, set over I2C."""

from collections.abc import Callable

_WRITE_ADDRESS = 0x90
_CLOCKS_PER_BYTE = 9


class Switch:
    """Calls `closed` with each byte that is written to it: a bit for every closed switch."""

    def __init__(self, closed: Callable[[int], None]) -> None:
        self._closed = closed
        self._sda = self._scl = True
        self._shifted: int | None = None  # None outside a transfer to this chip
        self._clocks = 0

    def set_sda(self, high: bool) -> None:
        if self._scl and high != self._sda:  # a stop if it rises, and a start if it falls
            self._shifted, self._clocks = None if high else 0, 0
        self._sda = high

    def set_scl(self, high: bool) -> None:
        rose, self._scl = high and not self._scl, high
        if not rose or self._shifted is None:
            return
        self._clocks += 1
        if self._clocks % _CLOCKS_PER_BYTE:
            self._shifted = (self._shifted << 1 | self._sda) & 0xFF
        elif self._clocks > _CLOCKS_PER_BYTE:
            self._closed(self._shifted)
        elif self._shifted != _WRITE_ADDRESS:
            self._shifted = None
