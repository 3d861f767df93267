"""A command to the whole network, cut into signed pages."""

from collections.abc import Mapping
from dataclasses import dataclass

from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import (
    COMMAND_PAGE,
    MAX_COMMAND_PAGES,
    NO_MOTE,
    ORDERS_PER_PAGE,
    TAG_BYTES,
    Role,
)

MAX_ORDERS = MAX_COMMAND_PAGES * ORDERS_PER_PAGE


@dataclass(frozen=True)
class Order:
    role: Role
    parent: int | None = None


@dataclass(frozen=True)
class Command:
    """The whole state wanted: an order by mote id, and a role for all other motes."""

    orders: Mapping[int, Order]
    other_role: Role
    epoch_s: int

    def role_of(self, mote: int) -> Role:
        return self.orders[mote].role if mote in self.orders else self.other_role

    def pages(self, *, version: int, from_epoch: int, key: bytes) -> list[bytes]:
        """The payloads to hand to the base. Motes take only a version above the one they hold."""
        if len(self.orders) > MAX_ORDERS:
            raise MalformedError(f"a command holds at most {MAX_ORDERS} orders")
        orders = [
            {"mote": mote, "role": o.role, "parent": NO_MOTE if o.parent is None else o.parent}
            for mote, o in sorted(self.orders.items())
        ]
        starts = range(0, max(len(orders), 1), ORDERS_PER_PAGE)
        unsigned = (
            COMMAND_PAGE.build(
                tag=bytes(TAG_BYTES),
                version=version,
                page=page,
                pages=len(starts),
                epoch_s=self.epoch_s,
                from_epoch=from_epoch,
                other_role=self.other_role,
                orders=orders[start : start + ORDERS_PER_PAGE],
            )
            for page, start in enumerate(starts)
        )
        return [_signed(page[TAG_BYTES:], key) for page in unsigned]


def _signed(body: bytes, key: bytes) -> bytes:
    cmac = CMAC(AES(key))
    cmac.update(body)
    return cmac.finalize()[:TAG_BYTES] + body
