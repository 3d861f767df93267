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
    HAS_SAMPLING_PAGE,
    MAX_SHIFTS,
    NO_MOTE,
    ORDER_BLINKS,
    ORDERS_PER_PAGE,
    REPORTING_WAKES,
    SHIFT_EPOCHS,
    SHIFT_UNIT,
    WAKE_EPOCHS,
    Role,
    Topic,
)
from motepilot_protocol.sampling import Sampling

MAX_ORDERS = messages.MAX_COMMAND_PAGES * ORDERS_PER_PAGE
MAX_SAMPLING_ORDERS = MAX_ORDERS - ORDERS_PER_PAGE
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
    """A tree for each shift, in place of `orders`. A mote rests in those that lack it."""
    blinking: Set[int] = frozenset()
    """Motes with an order that are to be found and carried."""
    sampling: Sampling | None = None
    """Goes with `orders`, which list parked motes last. It needs motes of protocol 2."""

    @property
    def trees(self) -> Sequence[Mapping[int, Order]]:
        """The orders of each shift; without a schedule there is one, which never ends."""
        return self.shifts or (self.orders,)

    @property
    def cycle_epochs(self) -> int:
        return len(self.trees) * SHIFT_EPOCHS

    @property
    def longest_rest(self) -> int:
        """The most epochs for which a mote's radio stays off."""
        if self.sampling:
            return self.sampling.check_up_epochs + WAKE_EPOCHS
        return self.cycle_epochs - SHIFT_EPOCHS

    @property
    def most_orders(self) -> int:
        return MAX_SAMPLING_ORDERS if self.sampling else MAX_ORDERS

    def extra_silence(self, mote: int) -> int:
        """How many epochs longer than under a fixed plan the mote may rightly go unheard."""
        if self.sampling is None:
            return self.longest_rest
        if self.role_of(mote) == Role.PARKED:
            return 2 * self.sampling.check_up_epochs  # one that fails is made good at the next
        return REPORTING_WAKES * WAKE_EPOCHS

    def listed(self) -> list[tuple[int, Order, int]]:
        """(mote, order, slot) as they go on the pages."""
        if self.sampling is None:
            trees = enumerate(self.trees)
            return [(mote, order, slot) for slot, tree in trees for mote, order in tree.items()]
        slots = list(enumerate(self.sampling.slots))
        return [
            (mote, order, slot)
            for mote, order in self.orders.items()
            for slot in [slot for slot, motes in slots if mote in motes] or [0]
        ]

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
        if len(self.sampling.slots if self.sampling else self.shifts) > MAX_SHIFTS:
            raise MalformedError(f"a schedule has at most {MAX_SHIFTS} shifts")
        orders = [
            {
                "mote": mote,
                "role": order.role + ORDER_BLINKS * (mote in self.blinking) + SHIFT_UNIT * shift,
                "parent": NO_MOTE if order.parent is None else order.parent,
            }
            for mote, order, shift in self.listed()
        ]
        other_role = self.other_role + SHIFT_UNIT * len(self.shifts)
        other_role += HAS_SAMPLING_PAGE if self.sampling else 0
        bodies = [
            messages.COMMAND_PAGE.build(
                epoch_s=self.epoch_s, from_epoch=from_epoch, other_role=other_role, orders=part
            )
            for part in _parts(orders, ORDERS_PER_PAGE, self.most_orders)
        ]
        bodies += [self.sampling.page()] if self.sampling else []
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
