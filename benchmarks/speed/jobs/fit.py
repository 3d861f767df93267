"""`fit` from a project's database, and the field model beside scikit-learn's Gaussian process.

The project is made up, and is kept under build/ for the next run. Its motes lose 1 % of their
reports. scikit-learn has no counterpart of the link model, nor of the scores that `fit` prints.
"""

import shutil
from dataclasses import replace

import numpy as np

from benchmarks import building
from benchmarks.speed.measuring import REPOSITORY, Row, fastest, measure, peer_python, timed

LOST_SHARE = 0.01
MOST_SENSORS = 25
PEER_CELLS = 50e6  # scikit-learn's gradient takes sites x sites x times numbers, several times over


def rows(data, tenfold):
    motes, days, epoch_s, limit = (500, 30, 600, 180) if tenfold else (54, 3, 60, 10)
    size = f"{motes} motes, {days} days of {epoch_s}-second epochs"
    folder = REPOSITORY / "build" / "benchmarks" / f"fit-{motes}-{days}-{epoch_s}"
    if not (folder / "temperature.npz").is_file():
        make_project(folder, motes, days, epoch_s)

    run = (measure if tenfold else fastest)(whole_fit, folder)
    run = replace(
        run,
        cpu_seconds=run.cpu_seconds + run.answer["workers_cpu"],
        peak_mb=run.peak_mb + run.answer["workers_mb"],
    )
    yield Row(
        f"`fit`: {size}, four channels and the beacons",
        run,
        "",
        None,
        run.answer["quality"],
        f"under {limit} s" + (" and 4 GB" if tenfold else ""),
        run.seconds < limit and run.peak_mb < 4000,
    )

    ours = measure(our_field, folder)
    theirs = measure(peer_field, folder, python=peer_python("scikit-learn", "scikit-learn"))
    yield Row(
        f"One channel of that, from arrays; two thirds fitted, {MOST_SENSORS} sensors at most",
        ours,
        f"scikit-learn's GP, on {theirs.answer['times']:,} of the times",
        theirs,
        f"error on the last third {ours.answer['error']:.3f} °C, "
        f"theirs {theirs.answer['error']:.3f}",
    )


def whole_fit(folder):
    """On every core, as the command runs. The workers' memory is the sum of their peaks."""
    from pathlib import Path

    import psutil

    with timed():
        from motepilot.cli.workers import workers
        from motepilot.store import Project
        from motepilot.workflows.modelling.fit import fit_project

        with Project.open(folder) as project, workers(None, None):
            fitted = fit_project(project)
    children = psutil.Process().children()

    def peak_mb(child):
        status = Path(f"/proc/{child.pid}/status")
        if not status.is_file():
            return child.memory_info().rss / 2**20
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024

    field, links = fitted.fields[0].scores, fitted.links.scores
    return {
        "workers_cpu": sum(sum(child.cpu_times()[:2]) for child in children),
        "workers_mb": sum(map(peak_mb, children)),
        "quality": f"held out: {field.rmse:.2f} °C ({field.mean_rmse:.2f} by the mean), "
        f"links {links.rmse:.3f} ({links.distance_rmse:.3f} by distance)",
    }


def our_field(folder):
    from motepilot.models import fit_field

    positions, seconds, readings, cut, sensors = _trial(folder)
    with timed():
        model = fit_field(positions, readings[:cut], seconds[:cut])
    found = model.predict(positions, sensors, readings[cut:, sensors], seconds[cut:])
    return {"error": _error(found.mean, readings[cut:], sensors)}


def peer_field(folder):
    """Each time is one output of a process over the positions, about each site's own mean."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    positions, _, readings, cut, sensors = _trial(folder)
    mean = readings[:cut].mean(axis=0)
    sample = readings[: cut : int(np.ceil(cut * len(positions) ** 2 / PEER_CELLS))]
    kernel = ConstantKernel() + ConstantKernel() * Matern(10.0, nu=0.5) + WhiteKernel(0.01)
    with timed():
        learned = GaussianProcessRegressor(kernel).fit(positions, (sample - mean).T).kernel_
    process = GaussianProcessRegressor(learned, optimizer=None)
    process.fit(positions[sensors], (readings[cut:] - mean)[:, sensors].T)
    error = _error(mean + process.predict(positions).T, readings[cut:], sensors)
    return {"error": error, "times": len(sample)}


def _trial(folder):
    """Without gaps, which scikit-learn does not take."""
    stored = np.load(f"{folder}/temperature.npz")
    positions, seconds, readings = stored["positions"], stored["seconds"], stored["readings"]
    sensors = np.arange(min(len(positions) // 4, MOST_SENSORS))  # the sites are in random order
    return positions, seconds, readings, 2 * len(seconds) // 3, sensors


def _error(predicted, truth, sensors):
    return float(np.sqrt(np.mean(np.delete(predicted - truth, sensors, axis=1) ** 2)))


def make_project(folder, motes, days, epoch_s):
    """Fill the tables as the collector would have. Mote m stands at the site with row id m."""
    from motepilot.store import Project
    from motepilot.store.merge import merge
    from motepilot.store.readings import ensure_channel
    from motepilot.store.sites import Site, save_sites

    rng = np.random.default_rng(0)
    positions = building.scatter(motes, rng)
    seconds = 1_709_251_200 + np.arange(0, days * building.DAY_S, epoch_s)
    channels = building.climate(positions, seconds, rng)
    epoch, site = np.nonzero(rng.random((len(seconds), motes)) > LOST_SHARE)
    time, mote = 1000 * seconds[epoch], site + 1

    shutil.rmtree(folder, ignore_errors=True)
    with Project.create(folder) as project:
        project.connection.execute("PRAGMA journal_mode = OFF")
        save_sites(project, [Site(str(row + 1), *place) for row, place in enumerate(positions)])
        for name, values in channels.items():
            key = {"channel": np.full(len(time), ensure_channel(project, name)), "site": mote}
            merge(project, "readings", key | {"time": time}, {"value": values[epoch, site]})
        merge(project, "beacons", {"time": time, "mote": mote}, {"site": mote})
        _add_hearings(project.connection, building.reception(positions, rng), rng)
    np.savez(
        folder / "temperature.npz",
        positions=positions,
        seconds=seconds,
        readings=channels["temperature"],
    )


def _add_hearings(connection, probability, rng):
    """SQLite's random numbers take no seed, so each link has a quadratic of the time instead."""
    prime = 1_000_003
    sender, receiver = probability.nonzero()
    links = [receiver + 1, sender + 1, (prime * probability[sender, receiver]).astype(int)]
    links += list(rng.integers(1, prime, (2, len(sender))))
    connection.execute(
        "CREATE TEMP TABLE truth (receiver INT, sender INT, threshold INT, a INT, b INT, "
        "PRIMARY KEY (receiver, sender)) WITHOUT ROWID"
    )
    connection.executemany("INSERT INTO truth VALUES (?, ?, ?, ?, ?)", np.transpose(links).tolist())
    connection.executescript(f"""
        INSERT INTO listenings SELECT time, mote, 0, 65535, site FROM beacons;
        INSERT INTO hearings SELECT time, mote, sender, -70
        FROM beacons CROSS JOIN truth ON receiver = mote
        WHERE (time % {prime} * a + b) % {prime} * (time % {prime}) % {prime} < threshold;
    """)
