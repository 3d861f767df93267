"""Choosing 50 sites by information: greedy beside its floor, and the default beside four peers.

The sites lie at random in a square, and the field has a Matérn kernel and noise. Each side is
timed from its input in memory to the sites, and all choices are valued by one formula here. A peer
that learns from samples gets 1,000 drawn from the field; sgptools gets the true kernel.
Tenfold is ten times the matrix's entries.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.measuring import Row, Run, fastest, measure, peer_python, timed

SITES, SENSORS, SAMPLES = 4000, 50, 1000
SIDE, SCALE, NOISE = 100.0, 12.0, 0.05


def rows(data: Path, tenfold: bool) -> Iterator[Row]:
    count = round(SITES * 10**0.5) if tenfold else SITES
    with tempfile.TemporaryDirectory() as folder:
        information = _write_instance(folder, count)
        work = f"{SENSORS} of {count:,} sites"
        # In turns, so that a slow spell of the machine meets both.
        turns = [
            (measure(by_motepilot, folder, "greedy"), measure(by_inverting, folder))
            for _ in range(2 if tenfold else 7)
        ]
        greedy, floor = (
            min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)
        )
        yield Row(
            f"{work} by greedy information",
            greedy,
            "a Cholesky factorisation and inverse",
            floor,
            f"{information(greedy):.2f} nats",
            "within 1.2 times",
            greedy.seconds <= 1.2 * floor.seconds,
        )
        ours = (measure if tenfold else fastest)(by_motepilot, folder, "best")
        if tenfold:
            yield Row(f"{work} by the default", ours, "", None, f"{information(ours):.2f} nats")
        for name, requirements, choose in () if tenfold else PEERS:
            theirs = fastest(choose, folder, python=peer_python(name, *requirements))
            share = information(theirs) / information(ours)
            yield Row(
                f"{work} by the default",
                ours,
                name,
                theirs,
                f"{information(ours):.2f} nats; theirs {share:.1%} of that",
                "more information, and faster if they come within 5 %",
                share < 1 and (share < 0.95 or ours.seconds < theirs.seconds),
            )


def matern(positions):
    """Smoothness 3/2, without the noise."""
    from scipy.spatial.distance import cdist

    apart = cdist(positions, positions) * (3**0.5 / SCALE)
    return (1 + apart) * np.exp(-apart)


def _write_instance(folder, count):
    """Return what values a run's answer."""
    from scipy.linalg import cho_solve, cholesky

    rng = np.random.default_rng(0)
    positions = rng.uniform(0, SIDE, (count, 2))
    covariance = matern(positions) + NOISE * np.eye(count)
    factor = cholesky(covariance, lower=True)
    np.save(f"{folder}/positions.npy", positions)
    np.save(f"{folder}/covariance.npy", covariance)
    np.save(f"{folder}/samples.npy", factor @ rng.normal(size=(count, SAMPLES)))

    def information(run: Run) -> float:
        sensors = np.unique(run.answer)
        columns = np.equal.outer(np.arange(count), sensors).astype(float)
        precision = cho_solve((factor, True), columns, check_finite=False)[sensors]
        return np.linalg.slogdet(factor[sensors] @ factor[sensors].T @ precision)[1] / 2

    return information


def by_motepilot(folder, method):
    from motepilot.planning import place

    covariance = np.load(f"{folder}/covariance.npy")
    place(covariance[:40, :40], sensors=9, method=method)  # Loads the compiled search.
    with timed():
        return place(covariance, sensors=SENSORS, method=method).sensors


def by_inverting(folder):
    from scipy.linalg import lapack

    covariance = np.load(f"{folder}/covariance.npy")
    with timed():
        lapack.dpotri(lapack.dpotrf(covariance.T, lower=1)[0], lower=1, overwrite_c=1)


def by_pysensors(folder):
    from pysensors import SSPOR
    from pysensors.basis import SVD

    samples = np.load(f"{folder}/samples.npy").T
    with timed():
        model = SSPOR(basis=SVD(SENSORS, random_state=0), n_sensors=SENSORS).fit(samples)
    return model.get_selected_sensors().tolist()


def by_apricot(folder):
    from apricot import FacilityLocationSelection

    likeness = np.load(f"{folder}/covariance.npy") ** 2
    FacilityLocationSelection(2, metric="precomputed").fit(likeness[:9, :9].copy())
    with timed():
        return (
            FacilityLocationSelection(SENSORS, metric="precomputed").fit(likeness).ranking.tolist()
        )


def by_submodlib(folder):
    from submodlib import FacilityLocationFunction

    likeness = np.load(f"{folder}/covariance.npy") ** 2
    with timed():
        function = FacilityLocationFunction(len(likeness), "dense", False, sijs=likeness)
        chosen = function.maximize(SENSORS, "LazyGreedy", show_progress=False)
    return [site for site, _ in chosen]


def by_sgptools(folder):
    import gpflow
    from scipy.spatial.distance import cdist
    from sgptools.methods import ContinuousSGP

    positions = np.load(f"{folder}/positions.npy")
    np.random.seed(0)  # noqa: NPY002 - the peer draws from the global generator
    with timed():
        kernel = gpflow.kernels.Matern32(lengthscales=SCALE)
        found = ContinuousSGP(SENSORS, positions, kernel, NOISE, X_candidates=positions).optimize()
    return cdist(np.reshape(found, (-1, 2)), positions).argmin(axis=1).tolist()


PEERS = (
    ("python-sensors", ["python-sensors"], by_pysensors),
    ("apricot-select", ["apricot-select", "scikit-learn"], by_apricot),
    ("submodlib", ["submodlib-py"], by_submodlib),
    ("sgptools", ["sgptools"], by_sgptools),
)
