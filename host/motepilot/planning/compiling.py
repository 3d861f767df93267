"""Compiling a hot loop with Numba."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function, **options: object) -> _Function:
    """The machine code is cached, and threads can run it side by side."""
    try:
        dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # No folder can hold the cache.
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    return cast(_Function, dispatcher)
