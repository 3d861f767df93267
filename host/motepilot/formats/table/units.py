"""Units, however they are spelt: in a title, a row or a column of their own, a legend or a cell."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

CELSIUS = "°C"
METRES = {"m": 1.0, "mm": 0.001, "cm": 0.01, "km": 1000.0, "ft": 0.3048}

_DIGITS = 10  # kept after a conversion, so that 68 °F is 20 °C and not 20.000000000000004


@dataclass(frozen=True)
class Unit:
    """A value v in this unit is (v - zero) * size in the `standard` one."""

    standard: str
    size: float = 1.0
    zero: float = 0.0

    @property
    def is_standard(self) -> bool:
        return self.size == 1 and not self.zero

    def to_standard(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return values if self.is_standard else _rounded((values - self.zero) * self.size, _DIGITS)

    def from_standard(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return values if self.is_standard else _rounded(values / self.size + self.zero, _DIGITS - 2)


FAHRENHEIT, KELVIN = Unit(CELSIUS, 5 / 9, 32.0), Unit(CELSIUS, 1.0, 273.15)

_SPELLINGS = {
    Unit(CELSIUS): "°c c celsius °celsius centigrade",
    FAHRENHEIT: "°f f fahrenheit °fahrenheit",
    KELVIN: "k °k kelvin",
    Unit("%"): "% percent percents pct procenten prozent",
    Unit("%RH"): "%rh rh% rh(%) %rf %hr %h",
    Unit("°"): "°",
    Unit("lx"): "lx lux",
    Unit("lx", 1e3): "klx klux",
    Unit("V"): "v volt volts",
    Unit("V", 1e-3): "mv",
    Unit("V", 1e3): "kv",
    Unit("A"): "a amps",
    Unit("A", 1e-3): "ma",
    Unit("W"): "w watt watts",
    Unit("W", 1e3): "kw",
    Unit("Wh"): "wh",
    Unit("Wh", 1e3): "kwh",
    Unit("hPa"): "hpa mbar mb",
    Unit("hPa", 1e3): "bar",
    Unit("hPa", 10.0): "kpa",
    Unit("hPa", 1e-2): "pa",
    Unit("m"): "m metre metres meter meters",
    Unit("ft"): "ft feet foot",
    Unit("µg/m³"): "μg/m3 ug/m3",
    Unit("W/m²"): "w/m2",
    Unit("m/s"): "m/s ms-1",
    **{
        Unit(symbol): symbol.casefold()
        for symbol in re.split(" ", "mm cm km ppm ppb psi inHg mmHg km/h mph knots dB dBA dBm mg/l")
    },
}
_UNITS = {spelling: unit for unit, names in _SPELLINGS.items() for spelling in names.split()}
# Besides the words: a sign that was typed another way, or has been through a wrong encoding.
_DEGREE = re.compile(r"^(?:degrees?|deg|graden|grad|[âa]?°|[o*?\ufffd\u030a](?=[cf]$))")
_FACTOR = re.compile(r"(0[.,]0*1) ?(\D.*)")


@lru_cache(maxsize=2**10)
def known_unit(text: str) -> Unit | None:
    """The unit that "°F", "deg F" or "0.1 degrees Celsius" means; None for any other text."""
    if scaled := _FACTOR.fullmatch(text):
        factor, unit = float(scaled[1].replace(",", ".")), known_unit(scaled[2]) or Unit(scaled[2])
        return replace(unit, size=unit.size * factor, zero=unit.zero / factor)
    key = re.sub(r"[\s_.^]", "", unicodedata.normalize("NFKC", text).casefold())
    return _UNITS.get(_DEGREE.sub("°", key))


def without_factor(text: str) -> str:
    """The unit of which "0.1 mm" counts tenths."""
    return scaled[2] if (scaled := _FACTOR.fullmatch(text)) else text


def _rounded(values: NDArray[np.float64], digits: int) -> NDArray[np.float64]:
    small = abs(values) < 10.0 ** (15 - digits)  # rounding would blur the others
    return np.where(small, np.round(np.where(small, values, 0), digits), values)
