"""What the title of a column says: a name, a unit, and perhaps the serial number of a logger."""

import re
from dataclasses import dataclass
from functools import lru_cache

from motepilot.formats.table.units import CELSIUS, KELVIN, Unit, known_unit

_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SERIALS = [
    re.compile(r"[(\[]?\s*\b(?:LGR |logger )?S/N:? *([\w-]+)[^)\]]*[)\]]?", re.IGNORECASE),
    re.compile(r"\([A-Z][\w-]* (\d{6,}):[\d-]+\)"),  # a sensor's model, then logger:sensor
    re.compile(r"(?<=\S),? +#(\d{6,})$"),
]
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d\uff0c", "()[],")
_CHANNEL_NUMBER = re.compile(r" c:\d[\d ]*$|(?<=[CF%])\(\)$")
# Where a unit may stand, the surest place first.
_APART = [
    re.compile(r",?\s*[(\[]\s*((?:[^()\[\]]|\(%\))+?)\s*[)\]]"),
    re.compile(r", *([^,]+?) *(?=,|$)"),
]
_AT_THE_END = re.compile(
    r"[ _-]*(?:(?<![a-z])in[ _])?"
    r"((?:[°º*]|deg(?:rees?)?[ _.]?) ?(?:[cf]|celsius|fahrenheit)|celsius|fahrenheit|kelvin|[℃℉]"
    r"|% ?(?:rh)?)$",
    re.IGNORECASE,
)
_LETTER = re.compile(r"(?:(?<=temp)|(?<=tmp)|(?<=temperature)|[ _-])([cf])(?=$|_[a-z]+$)", re.I)
_QUANTITIES = {
    "temperature": r"\w*temp(?:erat\w*|érature)?[cf]?|tmp[cf]?|airtc?",
    "humidity": r"(?:relative)?humid(?:ity)?|hum|rh|\w*feucht(?:e|igkeit)?|humidité|humedad",
    "other": r"pressure|pres|baro|co2?|no[2x]|so2|o3|t?voc|pm(?:1|10|25?)|"
    r"illuminance|light|lux|intensity|"
    r"voltage|volts?|battery|batt?v?|power|energy|current|wind|gust|rain|rainfall|precip\w*|dew\w*|"
    r"moisture|radiation|noise|level|depth|speed|flow|conductivity|ph",
}
WORD = re.compile(r"[A-Z]+[a-z]*\d*(?:\.5)?|[^\W_A-Z]+(?:\.5)?")


@dataclass(frozen=True)
class Title:
    text: str
    """As it was written, less what it says of the logger."""
    name: str
    """Less the unit, too."""
    written_unit: str
    unit: Unit | None
    """None if there is none, or it is not a known one."""
    serial: str | None
    unit_at: int = 0
    """Where a known unit starts in `text`."""

    @property
    def quantity(self) -> str | None:
        """What its unit or its words say was measured: temperature, humidity or other."""
        if self.unit and self.unit.standard in (CELSIUS, "%RH") and self.unit != KELVIN:
            return "temperature" if self.unit.standard == CELSIUS else "humidity"
        return next(filter(None, map(quantity_of, words_of(self.name))), None)

    def in_unit(self, unit: str) -> str:
        """The title with a unit that was found elsewhere, in place of its own."""
        serial = f" (S/N: {self.serial})" if self.serial else ""
        name = self.name if self.unit else self.text
        if self.unit and self.unit == known_unit(unit):
            return self.text + serial
        return f"{name} ({unit})".strip() + serial


@lru_cache(maxsize=2**12)
def parse_title(text: str) -> Title:
    """Take apart "Temp, °F (LGR S/N: 1234)", "Temperature_Celsius" or "Rain [0.1 mm]"."""
    serial, text = None, text.translate(_FULL_WIDTH)
    for pattern in _SERIALS:
        if found := pattern.search(text):
            serial, text = serial or found[1], text[: found.start()].rstrip() + text[found.end() :]
    text = _CHANNEL_NUMBER.sub("", text).strip()
    places = [found for pattern in _APART for found in reversed([*pattern.finditer(text)])]
    # A letter after a comma or in brackets may well be a label: "Room (A)", "Bay, C".
    words = words_of(text)
    is_temperature = words[:1] in (["T"], ["t"]) or "temperature" in map(quantity_of, words)
    letter = _LETTER.search(text) if is_temperature else None
    for found in (*places, _AT_THE_END.search(text), letter):
        if found and (unit := known_unit(found[1])):
            after = "" if serial else text[found.end() :]  # a logger adds the user's label there
            name = (text[: found.start()] + after).strip()
            is_label = found[1].upper() in ("C", "F", "K") and not is_temperature
            if not is_label or name.casefold() in ("", "value"):
                return Title(text, name, found[1], unit, serial, found.start(1))
    return Title(text, *split_unit(text), None, serial)


def split_unit(title: str) -> tuple[str, str]:
    """The name of a title such as Height (m), and whatever its last brackets hold."""
    found = _UNIT.fullmatch(title)
    return (found[1], found[2].strip()) if found else (title, "")


def name_key(title: str) -> str:
    """A title without its unit, letter case and punctuation."""
    return re.sub(r"[\W_]", "", split_unit(title)[0].casefold())


def words_of(name: str) -> list[str]:
    """The words of "Air temp", "air_temp" or "AirTemp"."""
    return WORD.findall(name)


@lru_cache(maxsize=2**10)
def quantity_of(word: str) -> str | None:
    key = word.casefold().replace(".", "")
    kinds = (kind for kind, names in _QUANTITIES.items() if re.fullmatch(rf"(?:{names})\d?", key))
    return next(kinds, None)
