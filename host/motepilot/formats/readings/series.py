"""Names that hold both a site and what was measured there, as dashboards write them."""

import re

from motepilot.formats.table.titles import WORD, parse_title, quantity_of
from motepilot.formats.table.units import CELSIUS

_STATISTIC = re.compile(r"\.(?:mean|median|last|value)$")
_DOMAIN = re.compile(r"^[a-z_]*sensor\.(?=\w+$)")
_LABELS = re.compile(r"(.*?)\s*\{(.*)\}")
_LABEL = re.compile(r'(\w+)\s*[=:]\s*"?([^",]*[^",\s])')
_PART_OF_A_QUANTITY = re.compile(
    r"air|water|soil|relative|rel|point|direction|dir|max|min|avg|mean"
)
# What is left of a logger's own title, once the quantity is gone.
_NO_PLACE = re.compile(
    rf"(?:{_PART_OF_A_QUANTITY.pattern}|t|no|ch|channel|value|average|std|tot|total|abs|int|ext|"
    r"internal|external|surface|ambient|panel|cpu|chip|raw|cm|mm|m|\d|[\W_])*",
    re.IGNORECASE,
)


def split_series(name: str) -> tuple[str, str] | None:
    """The place and the quantity in "sensor.attic_temperature" or "co2 {room: hall}".

    The place is empty in a name such as "Air temperature". None if no quantity is named.
    """
    title = parse_title(_DOMAIN.sub("", name))
    text, unit = (title.name, f" ({title.written_unit})") if title.unit else (title.text, "")
    if labelled := _LABELS.fullmatch(text):
        labels = dict(_LABEL.findall(labelled[2]))
        quantity = labels.pop("__name__", None) or labelled[1]
        quantity = _STATISTIC.sub("", quantity).rpartition(".")[2]
        if labels:
            found = split_series(quantity)
            return " ".join(labels.values()), (found[1] if found else quantity or "value") + unit
    words = [*WORD.finditer(text)]
    kinds = [quantity_of(word[0]) for word in words]
    if title.unit and title.unit.standard == CELSIUS:  # "Level 2 (°C)" is a floor
        kinds = [kind if kind == "temperature" else None for kind in kinds]
    if not any(kinds):
        return None
    first = last = max(number for number, kind in enumerate(kinds) if kind)

    def belongs(number: int) -> bool:
        if not 0 <= number < len(words):
            return False
        return bool(kinds[number] or _PART_OF_A_QUANTITY.fullmatch(words[number][0].lower()))

    while belongs(first - 1):
        first -= 1
    while belongs(last + 1):
        last += 1
    start, end = words[first].start(), words[last].end()
    place = (text[:start].rstrip(" _-.:/") + text[end:]).strip(" _-.:/,()[]")
    if not is_a_place(place):
        return "", title.text
    return place, text[start:end] + unit


def is_a_place(name: str) -> bool:
    return len(name) > 40 or not _NO_PLACE.fullmatch(name)
