from types import SimpleNamespace

import psutil
import pytest
import scipy.linalg  # noqa: F401 - loads the second BLAS
from threadpoolctl import threadpool_info, threadpool_limits

from motepilot import resources
from motepilot.errors import InputError


@pytest.mark.parametrize(
    ("container", "free_gb"), [(None, 8), ("max\n", 8), ("2000000000\n", 2), (f"{2**63}\n", 8)]
)
def test_a_job_must_fit_both_machine_and_container(monkeypatch, tmp_path, container, free_gb):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8e9))
    monkeypatch.setattr(resources, "_CONTAINER_LIMITS", [tmp_path / "limit"])
    if container is not None:
        (tmp_path / "limit").write_text(container)

    resources.require_memory(free_gb * 1e9, "sorting", "Sort less.")
    with pytest.raises(InputError) as refusal:
        resources.require_memory(9e9, "sorting", "Sort less.")

    assert str(refusal.value) == (
        f"sorting needs about 9.0 GB of memory, and {free_gb}.0 GB are free.\nSort less."
    )


def test_this_machine_has_a_megabyte_and_no_exabyte():
    resources.require_memory(1e6, "a small job", "")
    with pytest.raises(InputError, match="a large job needs"):
        resources.require_memory(1e18, "a large job", "")


def test_every_blas_keeps_to_one_thread_and_then_gets_its_own_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    first, second = resources.one_blas_thread(), resources.one_blas_thread()
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)  # out of order, as two threads may
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
