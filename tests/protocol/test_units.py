import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.units import CHANNELS, NO_COUNT, to_counts, to_values


def test_each_sensor_has_its_own_formula():
    values = to_values(dict(zip(CHANNELS, [6200, 1500, 1000, 1000, 3686], strict=True)))
    humidity = -4 + 0.0405 * 1500 - 2.8e-6 * 1500**2 + (22.4 - 25) * (0.01 + 0.00008 * 1500)
    amperes = 1000 / 4096 * 1.5 / 100e3
    expected = [22.4, humidity, 6.25e8 * amperes, 7.69e7 * amperes, 2.7]
    assert list(values.values()) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("count", [0, NO_COUNT, 1 << 14])
def test_a_failed_sht11_read_has_no_value(count):
    assert set(to_values({"temperature": count, "humidity": count}).values()) == {None}


def test_darkness_is_a_value():
    assert to_values({"light": 0, "voltage": NO_COUNT}) == {"light": 0, "voltage": None}


@given(st.integers(0, NO_COUNT), st.integers(1, 4095))
def test_humidity_is_a_percentage(temperature, humidity):
    assert 0 <= to_values({"temperature": temperature, "humidity": humidity})["humidity"] <= 100


@given(
    st.floats(-20, 80), st.floats(5, 95), st.floats(0, 9000), st.floats(0, 1100), st.floats(2, 3)
)
def test_values_survive_being_counted_to_within_a_count(a, b, c, d, e):
    values = dict(zip(CHANNELS, [a, b, c, d, e], strict=True))
    back = to_values(to_counts(values))
    for channel, count in zip(CHANNELS, [0.01, 0.05, 2.289, 0.2816, 0.0008], strict=True):
        assert back[channel] == pytest.approx(values[channel], abs=count)
