"""Who does a command's parallel work: this machine's cores, or a Dask cluster.

Library code calls `joblib.Parallel()` and says nothing of workers; the command chooses them here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from motepilot.errors import InputError, JobError

Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Use N cores. Default: every core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use a Dask cluster, such as tcp://head:8786."),
]

_SECONDS_TO_CONNECT = 5
_SECONDS_TO_WAIT_FOR_WORKERS = 10


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Run every `joblib.Parallel()` of the block on these workers."""
    from joblib import parallel_config

    from motepilot.cli.backends import Cluster, Cores

    if scheduler is None:
        with parallel_config(Cores(), n_jobs=jobs or -1):
            yield
    elif jobs is not None:
        raise InputError("--jobs is for this machine, and --scheduler for a cluster.\nGive one.")
    else:
        with _client(scheduler) as client, parallel_config(Cluster(client), n_jobs=-1):
            yield


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed.\n"
            "Install it with: pip install 'motepilot[dask]'"
        ) from error
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f'--scheduler: "{address}" is not an address.\nWrite it as tcp://head:8786.'
        ) from error
    except OSError as error:
        raise JobError(
            f"no Dask scheduler answers at {address}.\n"
            "Start one with `dask scheduler`, or leave --scheduler out to use this machine."
        ) from error
    try:
        client.wait_for_workers(1, timeout=_SECONDS_TO_WAIT_FOR_WORKERS)
    except TimeoutError as error:
        client.close()
        raise JobError(
            f"the Dask scheduler at {address} has no workers.\n"
            f"Start some with `dask worker {address}`, where Motepilot is installed."
        ) from error
    return client
