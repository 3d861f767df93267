"""A binary layout that both ends share: the host parses it, and the firmware gets it as C."""

from dataclasses import dataclass
from typing import Any

from construct import Array, ConstructError, GreedyRange, Struct, Terminated


class MalformedError(ValueError):
    """Bytes that do not have the layout that they claim."""


@dataclass(frozen=True)
class UpTo:
    """A list that ends a layout and is as long as the packet allows, to at most `most` items."""

    name: str
    most: int
    item: "Layout"


class Layout:
    """A named `construct` Struct. `tail`, if any, follows the fixed fields."""

    def __init__(self, name: str, doc: str, *fields: Any, tail: UpTo | None = None) -> None:
        self.name, self.doc, self.fields, self.tail = name, doc, fields, tail
        self.fixed = Struct(*fields)
        self.size: int = self.fixed.sizeof()
        self.largest_size = self.size
        if tail is not None:
            self.largest_size += Array(tail.most, tail.item.fixed).sizeof()
            fields = (*fields, tail.name / GreedyRange(tail.item.fixed))
        self._whole = Struct(*fields, Terminated)

    def parse(self, data: bytes) -> Any:
        """The fields of exactly these bytes, as attributes."""
        try:
            return self._whole.parse(self._checked(data))
        except ConstructError as error:
            raise MalformedError(f"{len(data)} bytes are no {self.name}") from error

    def split(self, data: bytes) -> tuple[Any, bytes]:
        """Parse this layout as a header, and return it with what follows."""
        return self.parse(data[: self.size]), data[self.size :]

    def build(self, **fields: Any) -> bytes:
        try:
            return self._checked(self._whole.build(fields))
        except ConstructError as error:
            raise MalformedError(f"a value does not fit a {self.name}: {error}") from error

    def _checked(self, data: bytes) -> bytes:
        if len(data) > self.largest_size:
            raise MalformedError(f"a {self.name} has at most {self.largest_size} bytes")
        return data
