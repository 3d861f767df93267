"""One core, all cores and a real Dask cluster on loopback give the same result."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from distributed import Client
from joblib import Parallel, delayed

from motepilot.cli.workers import workers
from motepilot.errors import InputError, JobError
from motepilot.outbreaks import Injections, simulate_outbreaks
from tests.outbreaks.village import village

pytestmark = pytest.mark.slow

SQUARES = [number**2 for number in range(40)]


@contextmanager
def dask(role, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen([*command, *quiet, *map(str, arguments)]) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler(folder):
    with dask(
        "scheduler", "--port", 0, "--scheduler-file", file := folder / "scheduler.json"
    ) as it:
        with Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            address = client.scheduler.address
        yield address, it


@contextmanager
def cluster_workers(address, count):
    with ExitStack() as stack, Client(address, set_as_default=False) as client:
        started = [
            stack.enter_context(dask("worker", address, "--no-nanny", "--nthreads", 1))
            for _ in range(count)
        ]
        client.wait_for_workers(count, timeout=120)
        yield started


def squares(fatal=None, marker=None):
    """The process that takes up the number `fatal` is killed: once, if there is a marker."""
    parent = os.getpid()

    def square(number):
        assert os.getpid() != parent
        if number == fatal and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    return Parallel()(delayed(square)(number) for number in range(40))


def test_the_work_of_a_killed_process_is_done_again(tmp_path):
    with workers(2, None):
        assert squares(fatal=17, marker=tmp_path / "killed") == SQUARES
    assert (tmp_path / "killed").exists()


def test_a_task_that_kills_every_process_fails_the_job():
    with workers(2, None), pytest.raises(JobError, match="Use fewer workers"):
        squares(fatal=0)


def test_an_error_in_a_task_reaches_the_caller_as_it_is():
    def refuse():
        raise InputError("no such site")

    with workers(2, None), pytest.raises(InputError, match="no such site"):
        Parallel()([delayed(refuse)(), delayed(refuse)()])


def test_the_life_of_a_cluster(motepilot, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    Path("village.inp").write_text(village())
    hours = range(0, 20)
    job = ("outbreaks", "village.inp", "--measure", "time", "--starts", ",".join(map(str, hours)))
    motepilot(*job, "--out", "one.csv", "--jobs", 1)
    motepilot(*job, "--out", "all.csv")

    with scheduler(tmp_path) as (address, head):
        with monkeypatch.context() as impatient:
            impatient.setattr("motepilot.cli.workers._SECONDS_TO_WAIT_FOR_WORKERS", 0.1)
            empty = motepilot(*job, "--out", "none.csv", "--scheduler", address)
        assert (empty.code, "has no workers" in empty.err) == (1, True)

        with cluster_workers(address, 3) as started:
            whole = motepilot(*job, "--out", "cluster.csv", "--scheduler", address, "--json")
            assert json.loads(whole.out)["scenarios"] == 80

            # A worker dies between two parts of a simulation, and another in the middle of a task.
            with workers(None, address):
                simulate_outbreaks(
                    Path("village.inp"),
                    Path("killed.csv"),
                    injections=Injections(start_hours=hours),
                    progress=lambda stage, share: share and started[0].kill(),
                )
                assert squares(fatal=17, marker=tmp_path / "killed") == SQUARES
            assert [worker.poll() for worker in started].count(None) == 1

            with workers(None, address):
                naps = Parallel(return_as="generator")(delayed(time.sleep)(0.1) for _ in SQUARES)
                next(naps)
                head.kill()
                with pytest.raises(JobError, match="scheduler went away"):
                    list(naps)

    results = {Path(f"{name}.csv").read_bytes() for name in ("one", "all", "cluster", "killed")}
    assert len(results) == 1


def test_an_address_at_which_nothing_listens(monkeypatch):
    monkeypatch.setattr("motepilot.cli.workers._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(JobError, match="no Dask scheduler answers"), workers(None, address):
            pass


@pytest.mark.parametrize(
    ("jobs", "address", "message"),
    [(2, "tcp://127.0.0.1:0", "Give one"), (None, "pigeon://127.0.0.1:0", "not an address")],
)
def test_options_that_cannot_work(jobs, address, message):
    with pytest.raises(InputError, match=message), workers(jobs, address):
        pass


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"motepilot\[dask\]"), workers(None, "tcp://127.0.0.1:0"):
        pass
