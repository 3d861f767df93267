import numpy as np
import pandas as pd
import pytest

from motepilot.errors import InputError
from motepilot.formats import Hints, channel_name, read_readings

DAY_1, DAY_2 = 1709251200000, 1709337600000
LAYOUTS = {
    "long": "time,site,rain\n2024-03-01,07,1.5\n2024-03-01,b,NA\n2024-03-02,07,0\n2024-03-02,b,3\n",
    "values": "Date,Sensor,Value\n2024-03-02,07,0\n2024-03-01,07,1.5\n2024-03-02,b,3\n",
    "a row per value": "time,site,variable,value\n2024-03-01,07,Rain,1.5\n2024-03-01,07,wind,9\n"
    "2024-03-02,07,rain,0\n2024-03-02,b,rain,3\n",
    "wide": "date,07,b\n2024-03-01,1.5,\n2024-03-02,0,3\n",
    "wide, with remarks": ",date,07,b,Remarks\n0,2024-03-01,1.5,-9999,wet\n1,2024-03-02,0,3,\n",
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_grid(file, content):
    times, sites, grids = read_readings(file(content), channel="Rain").grid()
    assert (times.tolist(), sites, list(grids)) == ([DAY_1, DAY_2], ("07", "b"), ["rain"])
    np.testing.assert_array_equal(grids["rain"], [[1.5, np.nan], [0, 3]])


def test_the_grid_follows_the_sites_that_it_is_given(file):
    _, _, grids = read_readings(file(LAYOUTS["long"])).grid(["other", "b"])
    np.testing.assert_array_equal(grids["rain"], [[np.nan, np.nan], [np.nan, 3]])


@pytest.mark.parametrize("word", ["", "NA", "n/a", "NAN", "null", "None", "-", "?", "#N/A"])
def test_spellings_of_missing(file, word):
    readings = read_readings(file(f"time,site,T\n2024-03-01,a,{word}\n2024-03-02,a,1\n"))
    np.testing.assert_array_equal(readings.channels["t"], [np.nan, 1])


def test_a_unit_stays_in_the_name_unless_it_is_the_motes_own():
    assert channel_name("Temperature (°C)") == "temperature"
    assert channel_name("Humidity [%]") == "humidity"
    assert channel_name("Total Light") == "total_light"
    assert channel_name("Voltage (mV)") == "voltage (mv)"


def test_repeats_fill_gaps_and_a_contradiction_is_reported(file):
    rows = "2024-03-01,s,1,\n2024-03-01,s,1,5\n2024-03-01,s,2,5\n"
    readings = read_readings(file("time,site,a,b\n" + rows))
    assert {name: values.tolist() for name, values in readings.channels.items()} == {
        "a": [1],
        "b": [5],
    }
    repeat, contradiction = readings.warnings
    assert "data.csv:3: a repeat of a reading was left out (2 in all)" in repeat
    assert "data.csv:4: a second, different a reading" in contradiction


def test_what_is_left_out_or_assumed_is_reported(file):
    readings = read_readings(file("time,site,mote,v,note\n0,a,7,1,ok\n60,a,7,-9999,\n"))
    assert list(readings.channels) == ["v"]
    for part in ('"mote"', '"note"', ":3: -9999", "1970-01-01"):
        assert sum(part in warning for warning in readings.warnings) == 1


@pytest.mark.parametrize(
    ("content", "channel", "message"),
    [
        (LAYOUTS["wide"], None, "--channel"),
        (LAYOUTS["long"], "wind", 'no channel "wind", only rain'),
        ("date,a,a\n2024-03-01,1,2\n", "rain", 'two columns are called "a"'),
        ("time,site\n2024-03-01,a\n", None, "no column of values"),
        ("time,site,v\n2024-03-01,a,\n", None, "not one reading"),
        ("time,site,v,w\n2024-03-01,a,1,1\n2024-03-02,a,1,l.5\n", None, ':3: "l.5" in column "w"'),
    ],
)
def test_refusals(file, content, channel, message):
    with pytest.raises(InputError, match=message):
        read_readings(file(content), channel=channel)


def test_the_intel_lab_agrees_with_pandas(public_data):
    path = public_data / "intel-lab" / "readings.csv.gz"
    times, sites, grids = read_readings(path).grid()
    expected = pd.read_csv(path, dtype={"site": str}).pivot(index="time", columns="site")
    assert times.tolist() == expected.index.to_numpy("datetime64[ms]").astype(int).tolist()
    for channel in ("temperature", "humidity", "light", "voltage"):
        np.testing.assert_allclose(grids[channel], expected[channel][list(sites)], rtol=1e-14)


@pytest.mark.parametrize("title", ["Temp", "temp_c", "TEMP [°C]", "temperature_degC"])
def test_the_usual_names_of_a_channel(title):
    assert channel_name(title) == "temperature"


def test_a_column_of_units_keeps_channels_apart(file):
    rows = "2024-03-01,a,rain,20,mm\n2024-03-01,b,rain,1,in\n"
    readings = read_readings(file("time,site,variable,value,unit\n" + rows))
    assert list(readings.channels) == ["rain (mm)", "rain (in)"]


def test_one_loggers_file_is_not_taken_for_a_column_per_site(file):
    path = file("time,temperature,wind\n2024-03-01,20,3\n")
    assert read_readings(path, channel="temperature").sites == ("data",)
    readings = read_readings(path, site="roof")
    assert (readings.sites, list(readings.channels)) == (("roof",), ["temperature", "wind"])


def test_a_site_may_have_the_name_of_a_part_of_a_time(file):
    path = file("date,first,second\n2024-03-01,1,2\n")
    assert read_readings(path, channel="v").sites == ("first", "second")


def test_more_words_for_missing(file):
    path = file("time,site,v\n2024-03-01,a,ERR\n2024-03-02,a,-1.0\n2024-03-03,a,2\n")
    with pytest.raises(InputError, match="--missing"):
        read_readings(path)
    readings = read_readings(path, hints=Hints(missing=("ERR", "-1")))
    np.testing.assert_array_equal(readings.channels["v"], [np.nan, np.nan, 2])


def test_a_blank_row_would_shift_the_times_that_a_step_gives(file):
    with pytest.raises(InputError, match=":4: the line above"):
        read_readings(file("a,b\n1,2\n,\n3,4\n"), channel="v", hints=Hints(start=0, step=1))
