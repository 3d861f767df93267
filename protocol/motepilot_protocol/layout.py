"""A binary layout that both ends share: the host parses it, and the firmware gets it as C."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from construct import Array, Bytes, ConstructError, Container, GreedyRange, Renamed, Struct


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
        self._whole = Struct(*fields)

    def parse(self, data: bytes) -> Any:
        """The fields of exactly these bytes, as attributes."""
        step = 1 if self.tail is None else self.tail.item.size
        if len(data) not in range(self.size, self.largest_size + 1, step):
            raise MalformedError(f"{len(data)} bytes are no {self.name}")
        fields = self._read(data, 0)
        if self.tail is not None:
            read, starts = self.tail.item._read, range(self.size, len(data), step)
            fields[self.tail.name] = [read(data, start) for start in starts]
        return fields

    def split(self, data: bytes) -> tuple[Any, bytes]:
        """Parse this layout as a header, and return it with what follows."""
        return self.parse(data[: self.size]), data[self.size :]

    def build(self, **fields: Any) -> bytes:
        try:
            data: bytes = self._whole.build(fields)
        except ConstructError as error:
            raise MalformedError(f"a value does not fit a {self.name}: {error}") from error
        if len(data) > self.largest_size:
            raise MalformedError(f"a {self.name} has at most {self.largest_size} bytes")
        return data

    def _read(self, data: bytes, start: int) -> Any:
        """`fixed.parse`, several times quicker: the collector does this for every record."""
        packing, places = self._flat
        numbers = packing.unpack_from(data, start)
        return Container(
            [(name, numbers[at] if type(at) is int else [*numbers[at]]) for name, at in places]
        )

    @cached_property
    def _flat(self) -> tuple[struct.Struct, list[tuple[str, Any]]]:
        """The fields as one row of values, and the index or slice of each in it."""
        codes, orders, places = list[str](), set[str](), list[tuple[str, Any]]()
        for field in self.fields:
            kind, at = bare(field), len(codes)
            if isinstance(kind, Bytes):
                codes.append(f"{kind.length}s")
            else:
                number, count = (kind.subcon, kind.count) if isinstance(kind, Array) else (kind, 1)
                codes += [number.fmtstr[1]] * count
                orders |= {number.fmtstr[0]} if number.length > 1 else set()
            places.append((field.name, slice(at, len(codes)) if isinstance(kind, Array) else at))
        [order] = orders or ">"  # a layout has one byte order
        return struct.Struct(order + "".join(codes)), places


def bare(field: Any) -> Any:
    """A field's type, without its name and its comment."""
    while isinstance(field, Renamed):
        field = field.subcon
    return field
