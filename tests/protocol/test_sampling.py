import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.commands import MAX_SAMPLING_ORDERS, Command, Order
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import COMMAND_PAGE, MAX_COMMAND_PAGES, NO_MOTE, Role
from motepilot_protocol.sampling import Sampling, threshold_counts
from motepilot_protocol.units import to_values

_JUDGED = {"temperature": st.integers(1, 12_460), "humidity": st.integers(1, 4095)}  # to 85 °C


@given(
    st.dictionaries(st.sampled_from([*SENSOR_CHANNELS]), st.floats(0, 20), min_size=1),
    st.fixed_dictionaries(
        {name: _JUDGED.get(name, st.integers(0, 4095)) for name in SENSOR_CHANNELS}
    ),
    st.fixed_dictionaries(dict.fromkeys(SENSOR_CHANNELS, st.sampled_from([-1, 1]))),
)
def test_counts_that_a_mote_lets_pass_keep_each_value_within_its_threshold(thresholds, sent, way):
    allowed = threshold_counts(thresholds)
    later = {name: count + way[name] * allowed.get(name, 0) for name, count in sent.items()}
    later = {
        name: min(max(count, 1), SENSOR_CHANNELS[name].counts[-1]) for name, count in later.items()
    }
    later |= {name: count for name, count in sent.items() if count == 0}

    before, after = to_values(sent), to_values(later)

    for name, threshold in thresholds.items():
        assert abs(after[name] - before[name]) <= threshold + 1e-3  # values are rounded


def test_a_threshold_is_used_to_its_last_count():
    assert threshold_counts({"temperature": 0.29, "light": 23}) == {"temperature": 29, "light": 10}


def test_the_sampling_page_takes_the_place_of_a_page_of_orders():
    def pages(count):
        orders = dict.fromkeys(range(count), Order(Role.SENSOR))
        command = Command(orders, Role.RETIRED, 60, sampling=Sampling())
        return command.pages(version=1, from_epoch=0, key=bytes(16))

    assert len(pages(MAX_SAMPLING_ORDERS)) == MAX_COMMAND_PAGES
    with pytest.raises(MalformedError):
        pages(MAX_SAMPLING_ORDERS + 1)


def test_a_mote_of_protocol_1_finds_no_order_of_its_own_on_a_sampling_page():
    page = Sampling(thresholds=dict.fromkeys(SENSOR_CHANNELS, 2.0), heartbeat_epochs=9).page()

    assert {order.mote for order in COMMAND_PAGE.parse(page).orders} == {NO_MOTE}
