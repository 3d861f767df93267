from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.commands import MAX_GAPS, MAX_ORDERS, Command, Gap, Order, request_pages
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import (
    COMMAND_PAGE,
    MAX_PAYLOAD,
    NO_MOTE,
    PAGE_HEADER,
    SHIFT_EPOCHS,
    Role,
)

KEY = bytes(range(16))
ids = st.integers(0, NO_MOTE - 1)


@given(st.dictionaries(ids, st.builds(Order, st.sampled_from(Role), st.none() | ids), max_size=60))
def test_pages_carry_every_order_in_its_turn(orders):
    pages = Command(orders, Role.RETIRED, 60).pages(version=3, from_epoch=9, key=KEY)

    headers, bodies = zip(*map(PAGE_HEADER.split, pages), strict=True)
    assert [(h.page, h.pages) for h in headers] == [(n, len(pages)) for n in range(len(pages))]
    sent = [(o.mote, o.role, o.parent) for body in bodies for o in COMMAND_PAGE.parse(body).orders]
    assert sent == [
        (m, o.role, NO_MOTE if o.parent is None else o.parent) for m, o in orders.items()
    ]


@given(st.lists(st.sets(st.integers(1, 5)), min_size=1, max_size=4), st.integers(0, 400))
def test_the_idle_epochs_before_a_reading_are_counted_back_one_by_one(shifts, some):
    rota = [dict.fromkeys(motes, Order(Role.SENSOR)) for motes in shifts]
    command = Command({}, Role.RETIRED, 60, shifts=rota)

    def senses(mote, epoch):
        return mote in shifts[epoch // SHIFT_EPOCHS % len(shifts)]

    for epoch in (some, some - some % SHIFT_EPOCHS):
        for mote in shifts[epoch // SHIFT_EPOCHS % len(shifts)]:
            idle = next(back for back in count() if senses(mote, epoch - 1 - back))
            assert command.idle_before(mote, epoch) == idle


def test_the_longest_of_each_fits_a_frame_and_one_more_is_refused():
    def command(count):
        orders = dict.fromkeys(range(count), Order(Role.SENSOR))
        return Command(orders, Role.RETIRED, 60).pages(version=1, from_epoch=0, key=KEY)

    def request(count):
        return request_pages([Gap(1, 2, 3)] * count, version=1, epoch=0, key=KEY)

    for pages, most in ((command, MAX_ORDERS), (request, MAX_GAPS)):
        assert max(map(len, pages(most))) <= MAX_PAYLOAD
        with pytest.raises(MalformedError):
            pages(most + 1)
