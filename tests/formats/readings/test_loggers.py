"""The kinds of file that loggers, dashboards and weather services write. All are invented."""

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import Hints, format_time, read_readings
from motepilot.formats.readings import KnownNames

HOBO = """\ufeff"Plot Title: Barn"
"#","Date Time, GMT-06:00","Temp, °F (LGR S/N: 7101, SEN S/N: 7101)","Stopped (LGR S/N: 7101)"
1,03/13/24 08:30:00 AM,68.000,
2,03/13/24 09:30:00 AM,77.000
3,03/13/24 09:41:07 AM,,Logged
"""
EASYLOG = """Barn,Time,Fahrenheit(°F),High Alarm,Serial Number
1,2024-03-13 14:30:00,68,90,007101
2,2024-03-13 15:30:00,77,90
3,2024-03-13 16:30:00,,90
"""
# Each holds 20 °C at 14:30 UTC and 25 °C an hour later, at one site, and nothing else.
ONE_LOGGER = {
    "serial numbers in the titles": (HOBO, "7101"),
    "joined downloads": (HOBO + HOBO, "7101"),
    "a serial number on the first row": (EASYLOG, "007101"),
    "three decimals between semicolons": (
        "Date;Time, GMT+01:00;Temp (°C) LGR S/N: 7101,  #7101\n"
        "13.03.2024;15:30:00;20.000\n13.03.2024;16:30:00;25.000\n",
        "7101",
    ),
    "numbered channels": (
        "#,Date-Time (UTC),Ch:1 - Temperature   (°F)\n"
        "1,03/13/2024 14:30,68\n2,03/13/2024 15:30,77\n",
        "data",
    ),
    "a counter between tabs": (
        "#\tTime\tTemp\tEvent\n1\t2024-03-13 14:30\t20\t\n2\t2024-03-13 15:30\t25\t\n",
        "data",
    ),
    "full-width brackets": (
        "Time,Temp\uff08°F\uff09\n2024-03-13 14:30,68\n2024-03-13 15:30,77\n",
        "data",
    ),
    "events that rows leave off": (
        '#,"Date Time, GMT+00:00","Temp, °F()",Coupler Attached,End Of File\n'
        "1,03/13/24 14:30,68\n2,03/13/24 15:30,77,Logged\n",
        "data",
    ),
    "a label after the unit": (
        'Line#,Date-Time (EDT),"Temperature (S-THB 710100:5-1), *F, Barn"\n'
        "1,03/13/24 10:30,68\n2,03/13/24 11:30,77\n3,03/13/24 12:30,\n",
        "710100",
    ),
    "a unit that is written twice": (
        "No.,Date,Temperature_Fahrenheit(℉)\n1,2024-03-13 14:30,68\n2,2024-03-13 15:30,77\n",
        "data",
    ),
    "a decimal comma between commas": (
        "Date/Time,Unit,Value\n13.03.2024 14:30,C,20,0\n13.03.2024 15:30,C,25\n",
        "data",
    ),
    "a column of zones": (
        "time,timezone,temp\n2024-03-13 16:30,+02:00,20\n2024-03-13 10:30,-05:00,25\n",
        "data",
    ),
    "a legend of bare units": (
        "Serial Number = A7,\nTemperature = °F,\nTime,Temperature\n[#D],\n"
        "2024-03-13 14:30,68\n2024-03-13 15:30,77\n",
        "A7",
    ),
    "one unit for the file, and the time twice": (
        "Units: Fahrenheit\nDate/Time,Date/Time,Temp\n"
        "2024-03-13 14:30,45364.604,68\n2024-03-13 15:30,45364.646,77\n",
        "data",
    ),
    "a sentence for the time": (
        "Timestamp for sample frequency every 60 min min, Temperature_Fahrenheit\n"
        "2024-03-13 14:30:00,68\n2024-03-13 15:30:00,77\n",
        "data",
    ),
    "rows of units and of processing": (
        '"TOA5","Barn","CR300","7101","Std.10","CPU:b.CR300","1","Hour"\n'
        '"TIMESTAMP","RECORD","T"\n"TS","RN","Deg F"\n"","","Avg"\n'
        '"2024-03-13 14:30:00",8,68\n"2024-03-13 15:30:00",9,77\n"2024-03-13 16:30:00",10,-7999\n',
        "Barn",
    ),
    "a station that was never named": (
        "TOA5,CR300,CR300,7101,Std.10,CPU:b.CR300,1,Hour\nTIMESTAMP,RECORD,Temp\nTS,RN,K\n,,Smp\n"
        "2024-03-13 14:30:00,8,293.15\n2024-03-13 15:30:00,9,298.15\n",
        "7101",
    ),
    "labelled rows": (
        ",Time,1\nS/N,,7101\nType,,TGP-4017\nDescription,,Barn\nProperty,,Temperature\n"
        "1,2024-03-13 14:30:00,20.000 °C\n2,2024-03-13 15:30:00,25.000 °C\n",
        "7101",
    ),
    "a preamble and a column of units": (
        "Registration Number: 5A07\nMission Start:  Wed Mar 13 15:30:00 GMT+01:00 2024\n\n"
        "Date/Time,Unit,Value\n3/13/24 3:30:00 PM,F,68\n3/13/24 4:30:00 PM,F,77\n",
        "5A07",
    ),
    "a preamble with a zone and a code": (
        "Device name,Barn\nTime zone,America/New_York\nDate,2024-03-14\nMissing value,-1\n"
        "When,Temp\n2024-03-13 10:30,20\n2024-03-13 11:30,25\n2024-03-13 12:30,-1\n",
        "Barn",
    ),
    "a legend in tenths": (
        "T  = Temperatuur (in 0.1 graden Celsius) / Temperature (in 0.1 degrees Celsius)\n\n"
        "# STN,YYYYMMDD,   HH,minute,    T\n\n  999,20240313,   14,30,  200\n"
        "  999,20240313,   15,30,  250\n",
        "999",
    ),
    "compact dates and a quality code": (
        "STATIONS_ID;MESS_DATUM;QN;TT_10;eor\n  99;202403131430;  3;  20.0;eor\n"
        "  99;202403131530;  3;  25.0;eor\n  99;202403131630;  3;  -999;eor\n",
        "99",
    ),
    "a database's row ids": (
        "id,created,temp_f\n41,2024-03-13 14:30,68\n42,2024-03-13 15:30,77\n43,2024-03-13 16:30,\n",
        "data",
    ),
}

# Each holds temperature 20 and humidity 40 in the attic, and 25 and 60 in the hall.
T = "2024-03-13T14:30:00Z"
ANNOTATED = (
    "#group,false,false,true,false,false,true,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,{},string,string,string\n"
    ",result,table,_start,_time,_value,_field,_measurement,zone\n"
)
TWO_ROOMS = {
    "annotated, in two tables": ANNOTATED.format("double")
    + f",,0,2024-01-01,{T},20,temp,air,attic\n,,1,2024-01-01,{T},25,temp,air,hall\n\n"
    + ANNOTATED.format("long")
    + f",,2,2024-01-01,{T},40,rh,air,attic\n,,3,2024-01-01,{T},60,rh,air,hall\n",
    "annotated and pivoted": ",result,table,_start,_time,host,temp,rh\n"
    f",,0,2024-01-01,{T},attic,20,40\n,,1,2024-01-01,{T},hall,25,60\n",
    "entities": f"entity_id,state,last_changed\nsensor.attic_temperature,20,{T}\n"
    f"sensor.attic_humidity,40,{T}\nswitch.fan,on,{T}\nsensor.hall_temperature,25,{T}\n"
    f"sensor.hall_humidity,60,{T}\nsensor.hall_humidity,unavailable,2024-03-14T00:00:00Z\n",
    "series with labels": f"Series;Time;Value\nair.temp {{room: attic}};{T};20\n"
    f"air.temp {{room: hall}};{T};25\nair.rh {{room: attic}};{T};40\n"
    f"air.rh {{room: hall}};{T};60\n",
    "a column per series": "Time,attic temp,attic humidity,hall temp,hall humidity\n"
    f"{T},68 °F,40%,77 °F,60%\n",
    "a column per labelled series": '"Time",temp.mean {room: attic},temp.mean {room: hall},'
    f"rh.mean {{room: attic}},rh.mean {{room: hall}}\n{T},20 °C,25 °C,40%H,60%H\n",
    "metrics": f"Time,metric,value\n{T},attic temp,20\n{T},hall temp,25\n{T},attic rh,40\n"
    f"{T},hall rh,60\n",
    "entities with attributes": "entity_id,state,last_changed,current_temperature\n"
    f"sensor.attic_temperature,20,{T}\nsensor.attic_humidity,40,{T}\nclimate.hall,heat,{T},9\n"
    f"sensor.hall_temperature,25,{T}\nsensor.hall_humidity,60,{T}\n",
    "the name of a table": f"name,time,room,temp,rh\nair,{T},attic,20,40\nair,{T},hall,25,60\n",
    "a row of units": f"time,station,temp,humidity\nUTC,,degree_F,percent\n{T},attic,68,40\n"
    f"{T},hall,77,60\n",
    "units alone name the channels": f"time,site,value,unit\n{T},attic,20,°C\n{T},hall,77,°F\n"
    f"{T},attic,40,%RH\n{T},hall,60,%RH\n",
    "any title for the sites": f"Zeitpunkt,Fühler,Temp,RH\n{T},attic,20,40\n{T},hall,25,60\n",
    "two loggers side by side": 'Time,"Temp (S/N: attic)","RH (S/N: attic)","Temp (S/N: hall)",'
    f'"RH (S/N: hall)"\n{T},20,40,25,60\n',
}


def found(readings):
    return {
        (readings.sites[site], format_time(time)[11:16], channel): value
        for channel, values in readings.channels.items()
        for site, time, value in zip(readings.site, readings.time.tolist(), values, strict=True)
        if not np.isnan(value)
    }


@pytest.mark.parametrize(("content", "site"), ONE_LOGGER.values(), ids=ONE_LOGGER)
def test_a_loggers_file(file, content, site):
    expected = {(site, "14:30", "temperature"): 20, (site, "15:30", "temperature"): 25}
    assert found(read_readings(file(content))) == expected
    assert found(read_readings(file(content), channel="temperature")) == expected
    assert read_readings(file(content), site="loft").sites == ("loft",)


@pytest.mark.parametrize("content", TWO_ROOMS.values(), ids=TWO_ROOMS)
def test_a_dashboards_file(file, content):
    readings = read_readings(file(content))
    humid = {("attic", "14:30", "humidity"): 40, ("hall", "14:30", "humidity"): 60}
    warm = {("attic", "14:30", "temperature"): 20, ("hall", "14:30", "temperature"): 25}
    assert (readings.sites, found(readings)) == (("attic", "hall"), warm | humid)
    assert found(read_readings(file(content), channel="humidity")) == humid


@pytest.mark.parametrize("content", [HOBO, EASYLOG])
@pytest.mark.parametrize("site", ["Barn", "north wall", "loggers"])
def test_of_a_loggers_names_the_one_that_the_project_knows_is_taken(tmp_path, content, site):
    path = tmp_path / "loggers" / "north wall_export_202403140800.csv"
    path.parent.mkdir()
    path.write_text(content)
    readings = read_readings(path, known=KnownNames(sites=["other", site]))
    assert (readings.sites, [*found(readings).values()]) == ((site,), [20, 25])


def test_each_column_is_accounted_for(file):
    assert [(each.title, each.use) for each in read_readings(file(HOBO)).columns] == [
        ("#", "left out: it counts the rows"),
        ("Date Time, GMT-06:00", "time, in GMT-06:00"),
        ("Temp, °F", "readings of temperature, converted from °F to °C"),
        ("Stopped", "left out: it holds no numbers"),
    ]


def test_columns_named_by_the_user_keep_the_headers_zone_and_unit_and_may_end_empty(file):
    hints = Hints(columns=("-", "time", "temperature", "-"))
    readings = read_readings(file(HOBO.replace("77.000", "77,").replace("Logged", "")), hints=hints)
    assert [*found(readings).items()][1] == (("Barn", "15:30", "temperature"), 25)


def test_a_legend_overrules_what_a_name_suggests(file):
    legend = "RH = Precipitation (in 0.1 mm) (-1 for <0.05 mm)\nDD = Wind (in degrees)\n"
    rows = "STN,YYYYMMDD,HH,RH,DD\n9,20240313,23,12,990\n9,20240313,24,-1,90\n"
    assert found(read_readings(file(legend + rows))) == {
        ("9", "23:00", "rh (mm)"): 1.2,
        ("9", "00:00", "rh (mm)"): 0,
        ("9", "00:00", "dd (degrees)"): 90,
    }


def test_a_legend_may_run_over_lines_and_is_missed_if_it_was_cut_off(file):
    legend = "RD = neerslag in tiende millimeters/\n     precipitation in 0.1 mm over a day\n"
    table = "STN,YYYYMMDD,RD\n9,20240313,12\n"
    assert found(read_readings(file(legend + table))) == {("9", "00:00", "rd (mm)"): 1.2}
    assert "may be tenths" in read_readings(file(table)).warnings[0]


def test_columns_in_several_units_are_no_sites_whatever_channel_is_wanted(file):
    path = file(f"time,No.1 (lx),No.2 (°C)\n{T},300,20\n")
    assert found(read_readings(path, channel="no.2")) == {("data", "14:30", "no.2 (°c)"): 20}
    with pytest.raises(InputError, match='no channel "rain"'):
        read_readings(path, channel="rain")


def test_a_frost_in_tenths_is_no_code(file):
    readings = read_readings(file(f"time,site,T (0.1 °C)\n{T},a,-99\n"))
    assert readings.channels["temperature"].tolist() == [-9.9]


def test_a_dashboard_changes_its_unit_with_the_size_of_a_value(file):
    readings = read_readings(file("Time,Pump\n2024-03-01,950 W\n2024-03-02,1.2 kW\n"))
    assert (readings.sites, readings.channels["value (w)"].tolist()) == (("Pump",), [950, 1200])


def test_a_temperature_with_no_unit_that_looks_like_fahrenheit(file):
    path = file(f"entity_id,state,last_changed\nsensor.attic_temperature,68,{T}\n")
    assert "--temperature-unit" in read_readings(path).warnings[0]
    readings = read_readings(path, hints=Hints(temperature_unit="F"))
    assert (readings.channels["temperature"].tolist(), readings.warnings) == ([20], ())


def test_a_zone_by_letters_in_the_preamble_is_pointed_out(file):
    path = file("Start: Wed Mar 13 08:30:00 CST 2024\ntime,temp\n2024-03-13 08:30,20\n")
    assert '"CST"' in read_readings(path).warnings[0]
    readings = read_readings(path, hints=Hints(timezone="-06:00"))
    assert (found(readings), readings.warnings) == ({("data", "14:30", "temperature"): 20}, ())


def test_what_only_resembles_bookkeeping_stays_a_channel(file):
    rows = "".join(f"2024-03-0{day},a,{7 * day % 5},{day},{day}\n" for day in range(1, 6))
    readings = read_readings(file("time,site,NO,level,qc\n" + rows), known=KnownNames((), ["qc"]))
    assert list(readings.channels) == ["no", "level", "qc"]


@pytest.mark.parametrize(
    ("content", "title"),
    [
        (f"time,unit_no,temp\n{T},7,20\n{T},8,25\n2024-03-14,7,1\n2024-03-14,8,2\n", "unit_no"),
        (f"time,device,field,value,bay\n{T},d,temp,20,a\n{T},d,temp,25,b\n", "bay"),
        (f"time,wing,bay,temp\n{T},n,a,20\n{T},n,b,25\n{T},s,c,25\n", "bay"),
        ("time,bay,temp\n2024-03-02,a,1\n2024-03-04,a,1\n2024-03-01,b,2\n2024-03-03,b,2\n", "bay"),
    ],
)
def test_several_sites_are_not_taken_for_one_logger(file, content, title):
    with pytest.raises(InputError, match=f'"{title}".*\n.*--site-column'):
        read_readings(file(content))
    assert len(read_readings(file(content), hints=Hints(site_column=title)).sites) > 1


def test_rows_that_disagree_at_each_time_have_lost_their_sites(file):
    path = file(f"time,temp\n{T},20\n{T},25\n2024-03-14,21\n2024-03-14,26\n")
    with pytest.raises(InputError, match=":3: there is no column for site"):
        read_readings(path)


@pytest.mark.parametrize(
    ("cells", "message"),
    [(("20 °C", "40 %"), ":3: .* not in the unit of the first"), (("9", "1.2 K"), "thousands")],
)
def test_doubtful_units_in_cells_are_refused(file, cells, message):
    with pytest.raises(InputError, match=message):
        read_readings(file("time,site,v\n2024-03-01,a,{}\n2024-03-02,a,{}\n".format(*cells)))
