import numpy as np
import pytest

from motepilot.formats import channel_name, read_readings
from motepilot.formats.readings import KnownNames, as_asked, find_channel, written_name


def channels(file, header, cells, **options):
    readings = read_readings(file(f"time,site,{header}\n2024-03-01,a,{cells}\n"), **options)
    return {name: values.item() for name, values in readings.channels.items()}


@pytest.mark.parametrize(
    ("title", "cell", "name"),
    [
        ("Temperature (°F)", 68, "temperature"),
        ("TEMP [deg F]", 68, "temperature"),
        ("Temp, (*F)", 68, "temperature"),
        ("temp_f", 68, "temperature"),
        ("TempF", 68, "temperature"),
        ("tmpf", 68, "temperature"),
        ("Temp ºF", 68, "temperature"),
        ("Temperature (Â°F)", 68, "temperature"),
        ("Temperature in Fahrenheit", 68, "temperature"),
        ("T (F)", 68, "temperature"),
        ("Temperature (K)", 293.15, "temperature"),
        ("T (0.1 °C)", 200, "temperature"),
        ("Dew Point(°F)", 68, "dew point(°c)"),
        ("DPT(℉)", 68, "dpt(℃)"),
        ("SoilTempF", 68, "soiltempc"),
        ("Air_Temperature_Fahrenheit", 68, "air_temperature_celsius"),
        ("Rain (0.1 mm)", 200, "rain (mm)"),
    ],
)
def test_a_column_is_converted_and_its_first_name_still_finds_it(file, title, cell, name):
    assert channels(file, f'"{title}"', cell) == {name: 20}
    assert channel_name(name) == name
    assert find_channel(title.lower(), ["other", name]) == name
    assert as_asked(np.array([20.0]), name, title.lower()).tolist() == [cell]


def test_a_sign_that_the_first_release_overlooked_is_converted_in_any_project(file):
    known = KnownNames(channels=["temperature"])
    assert channels(file, "Temp ℉", 68, known=known) == {"temperature": 20}


@pytest.mark.parametrize(
    "title",
    ["Colour temperature (K)", "temp_k", "Delta T (°F)", "Room (F)", "Voltage (mV)", "TA_F"],
)
def test_what_is_no_temperature_in_another_unit_is_left_alone(file, title):
    assert channels(file, title, 68) == {title.lower(): 68}


def test_probes_with_letters_are_not_in_fahrenheit(file):
    assert channels(file, "temp_e,temp_f", "1,2") == {"temp_e": 1, "temp_f": 2}


def test_both_units_side_by_side_stay_as_they_are(file):
    assert channels(file, "Temp (°C),Temp (°F)", "20,68") == {"temperature": 20, "temp (°f)": 68}


def test_two_probes_of_one_logger_are_numbered(file):
    header = "Temp (°F) S/N: 7,Temp (°F) S/N: 7"
    assert channels(file, header, "68,77") == {"temperature": 20, "temperature 2": 25}


def test_a_channel_that_is_stored_in_fahrenheit_goes_on_so_and_answers_to_temperature(file):
    stored = written_name("Temperature (°F)")
    assert channels(file, "Temperature (°F)", 68, known=KnownNames((), [stored])) == {stored: 68}
    assert find_channel("temperature", [stored]) == stored
    assert as_asked(np.array([68.0]), stored, "temperature").tolist() == [20]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [("temperature", "airtc (deg c)"), ("PTemp", "ptemp (deg c)"), ("light", None)],
)
def test_a_channel_is_found_without_its_unit(wanted, expected):
    assert find_channel(wanted, ["ptemp (deg c)", "airtc (deg c)"]) == expected


def test_sites_in_fahrenheit_with_a_column_each(file):
    path = file("time,Attic (°F),Hall (°F)\n2024-03-01,68,77\n")
    for channel in (None, "temperature", "Temperature (°F)"):
        readings = read_readings(path, channel=channel)
        assert readings.sites == ("Attic", "Hall")
        assert readings.channels["temperature"].tolist() == [20, 25]
