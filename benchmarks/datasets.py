"""The public data as arrays.

Intel Lab: Bodik, Hong, Guestrin, Madden, Paskin and Thibaux. Grenoble: the Mercator project, FIT
IoT-LAB. METR-LA: Li, Yu, Shahabi and Liu. Precipitation: NOAA.
"""

import numpy as np
import pandas as pd
from pyproj import Proj

from motepilot.store import brownouts

STEPS_PER_DAY = 144
FITTING, TESTING = slice(0, 3 * STEPS_PER_DAY), slice(3 * STEPS_PER_DAY, 5 * STEPS_PER_DAY)


def intel_channel(data, channel, *, cleaned):
    """Positions, readings and times of five days; `cleaned` is how the baselines had them."""
    sites = pd.read_csv(data / "intel-lab/sites.csv", index_col="site")
    rows = pd.read_csv(data / "intel-lab/readings.csv.gz", parse_dates=["time"])
    table = rows.pivot(index="time", columns="site", values=channel)[: TESTING.stop]
    table = table.reindex(columns=sites.index)
    if cleaned:
        table = table.loc[:, table.isna().mean() < 0.1].interpolate(limit_direction="both")
    seconds = (table.index - pd.Timestamp(0)).total_seconds()
    return sites.loc[table.columns].to_numpy(), table.to_numpy(), seconds.to_numpy()


def link_counts(data, name):
    sites = pd.read_csv(data / name / "sites.csv", index_col="site")
    rows = pd.read_csv(next((data / name).glob("links.csv*")))
    if "probability" in rows:  # as from one beacon a step for three days
        rows = rows.assign(sent=FITTING.stop, received=rows.probability * FITTING.stop)
    received, sent = (
        rows.pivot(index="sender", columns="receiver", values=column)
        .reindex(index=sites.index, columns=sites.index)
        .fillna(0)
        .to_numpy()
        for column in ("received", "sent")
    )
    return sites.to_numpy(), received, sent


def in_metres(places):
    longitude, latitude = places.to_numpy().T
    projection = Proj(proj="aeqd", lon_0=longitude.mean(), lat_0=latitude.mean())
    return np.column_stack(projection(longitude, latitude))


def noaa_rain(data):
    rain = pd.read_csv(data / "noaa/precip.csv.gz", index_col="date")
    stations = pd.read_csv(data / "noaa/stations.csv", index_col="id")
    return in_metres(stations.loc[rain.columns.astype(float)]), rain.mask(rain < 0).to_numpy()


def metr_speeds(data):
    speeds = pd.read_csv(data / "metr-la/los_speed.csv.gz").to_numpy()
    detectors = pd.read_csv(data / "metr-la/graph_sensor_locations.csv")[["longitude", "latitude"]]
    return in_metres(detectors), speeds, 300.0 * np.arange(len(speeds))


def whole_series(data, name, channel):
    """Positions, readings and times of all that a set has, at the sites that have the channel."""
    if name == "metr-la":
        return metr_speeds(data)
    if name == "noaa":
        positions, rain = noaa_rain(data)
        return positions, rain, 86_400.0 * np.arange(len(rain))
    sites = pd.read_csv(data / name / "sites.csv", index_col="site", dtype={"site": str})
    if name == "intel-lab":
        rows = pd.read_csv(data / name / "readings.csv.gz", dtype={"site": str})
        table = rows.pivot(index="time", columns="site", values=channel)
        table = table.reindex(columns=sites.index)
        kept = table.columns[table[: TESTING.stop].isna().mean() < 0.1]
        sound = pd.concat(_sound(each) for _, each in rows.groupby("site"))
        table = sound.pivot(index="time", columns="site", values=channel)[kept]
    else:
        table = pd.read_csv(data / name / f"{channel}.csv.gz", index_col="time")
        table = table.dropna(axis=1, how="all")
    places = sites.loc[table.columns]
    positions = in_metres(places[["longitude", "latitude"]]) if "latitude" in places else places
    seconds = (pd.to_datetime(table.index, utc=True) - pd.Timestamp(0, tz="UTC")).total_seconds()
    return np.asarray(positions, dtype=float), table.to_numpy(), seconds.to_numpy()


def _sound(rows):
    """One mote's rows, without those that a project would flag for a dying battery."""
    rows = rows.dropna(subset=["temperature", "voltage"])
    time = pd.to_datetime(rows["time"]).to_numpy("datetime64[ms]").astype(np.int64)
    celsius, volts = rows["temperature"].to_numpy(), rows["voltage"].to_numpy()
    return rows[(volts >= brownouts.SOUND_VOLTS) | brownouts.believed(time, celsius, volts)]
