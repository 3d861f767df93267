"""The public data as arrays.

Intel Lab: Bodik, Hong, Guestrin, Madden, Paskin and Thibaux. Grenoble: the Mercator project, FIT
IoT-LAB. METR-LA: Li, Yu, Shahabi and Liu. Precipitation: NOAA.
"""

import numpy as np
import pandas as pd
from pyproj import Proj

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
