"""Numba as every planner uses it. Importing this imports Numba, which takes half a second."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function, **options: object) -> _Function:
    """Compile on first use and keep the code on disk. Threads can run it side by side.

    The cache notices changes only in the function's own file, not in callees from other files.
    """
    njit = partial(numba.njit, **{"cache": True, "nogil": True, "error_model": "numpy"} | options)
    try:
        return cast(_Function, njit()(function))
    except RuntimeError:  # No folder can hold the cache.
        return cast(_Function, njit(cache=False)(function))


def compiled_loosely(function: _Function) -> _Function:
    """Like `compiled`, but sums may be taken in any order, which lets them use vector registers."""
    return compiled(function, fastmath={"reassoc", "contract"})
