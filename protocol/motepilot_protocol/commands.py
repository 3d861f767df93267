"""What the host spreads to the whole network, cut into signed pages."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

from motepilot_protocol import messages
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import (
    GAPS_PER_PAGE,
    MAX_SHIFTS,
    NO_MOTE,
    ORDER_BLINKS,
    ORDERS_PER_PAGE,
    SHIFT_EPOCHS,
    SHIFT_UNIT,
    Role,
    Topic,
)

MAX_ORDERS = messages.MAX_COMMAND_PAGES * ORDERS_PER_PAGE
MAX_GAPS = messages.MAX_REQUEST_PAGES * GAPS_PER_PAGE
LONGEST_GAP = 0xFFFF


@dataclass(frozen=True)
class Order:
    role: Role
    parent: int | None = None


@dataclass(frozen=True)
class Command:
    """The whole state wanted: an order by mote id, and a role for all other motes.

    If those are retired, the rest send their beacons in the order of `orders`. Put parents before
    their children, and time and news can cross the network in one epoch.
    """

    orders: Mapping[int, Order]
    other_role: Role
    epoch_s: int
    shifts: Sequence[Mapping[int, Order]] = ()
    """A schedule, in place of `orders`. A mote rests in the shifts that do not name it."""
    blinking: Set[int] = frozenset()
    """Motes with an order that are to be found and carried."""

    @property
    def trees(self) -> Sequence[Mapping[int, Order]]:
        """The orders of each shift; without a schedule there is one, which never ends."""
        return self.shifts or (self.orders,)

    @property
    def cycle_epochs(self) -> int:
        return len(self.trees) * SHIFT_EPOCHS

    @property
    def longest_rest(self) -> int:
        """In epochs."""
        return self.cycle_epochs - SHIFT_EPOCHS

    def orders_of(self, mote: int) -> list[Order]:
        return [orders[mote] for orders in self.trees if mote in orders]

    def role_of(self, mote: int) -> Role:
        """A mote that senses in any shift is a sensor."""
        return min((order.role for order in self.orders_of(mote)), default=self.other_role)

    def idle_before(self, mote: int, epoch: int) -> int:
        """For how many epochs before this one the schedule has kept the mote from sampling."""
        shift, into = divmod(epoch, SHIFT_EPOCHS)
        for back in range(len(self.shifts) if into == 0 else 0):
            order = self.shifts[(shift - 1 - back) % len(self.shifts)].get(mote)
            if order and order.role == Role.SENSOR:
                return back * SHIFT_EPOCHS
        return 0

    def pages(self, *, version: int, from_epoch: int, key: bytes) -> list[bytes]:
        """The payloads to hand to the base. Motes take only a version above the one they hold."""
        if len(self.shifts) > MAX_SHIFTS:
            raise MalformedError(f"a schedule has at most {MAX_SHIFTS} shifts")
        orders = [
            {
                "mote": mote,
                "role": order.role + ORDER_BLINKS * (mote in self.blinking) + SHIFT_UNIT * shift,
                "parent": NO_MOTE if order.parent is None else order.parent,
            }
            for shift, orders in enumerate(self.trees)
            for mote, order in orders.items()
        ]
        other_role = self.other_role + SHIFT_UNIT * len(self.shifts)
        bodies = [
            messages.COMMAND_PAGE.build(
                epoch_s=self.epoch_s, from_epoch=from_epoch, other_role=other_role, orders=part
            )
            for part in _parts(orders, ORDERS_PER_PAGE, MAX_ORDERS)
        ]
        return _signed(Topic.COMMAND, version, bodies, key)


class Gap(NamedTuple):
    """Epochs from which the collector lacks a mote's readings."""

    mote: int
    first: int
    epochs: int


def request_pages(gaps: Sequence[Gap], *, version: int, epoch: int, key: bytes) -> list[bytes]:
    """Ask the motes to send these readings again. It replaces every earlier request."""
    entries = [{"mote": gap.mote, "first": gap.first, "count": gap.epochs} for gap in gaps]
    parts = _parts(entries, GAPS_PER_PAGE, MAX_GAPS)
    bodies = [messages.REQUEST_PAGE.build(epoch=epoch, gaps=part) for part in parts]
    return _signed(Topic.REQUEST, version, bodies, key)


def _parts(entries: list[Any], per_page: int, most: int) -> list[list[Any]]:
    if len(entries) > most:
        raise MalformedError(f"the pages hold {most} entries, not {len(entries)}")
    return [entries[at : at + per_page] for at in range(0, max(len(entries), 1), per_page)]


def _signed(topic: Topic, version: int, bodies: list[bytes], key: bytes) -> list[bytes]:
    pages, untagged = [], bytes(messages.TAG_BYTES)
    for page, body in enumerate(bodies):
        header = messages.PAGE_HEADER.build(
            tag=untagged, topic=topic, version=version, page=page, pages=len(bodies)
        )
        signed = header[len(untagged) :] + body
        cmac = CMAC(AES(key))
        cmac.update(signed)
        pages.append(cmac.finalize()[: len(untagged)] + signed)
    return pages
