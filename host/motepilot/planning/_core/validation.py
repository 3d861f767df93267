"""The checks that turn a caller's input into arrays and numbers. Import it as `checked`."""

import math
from collections.abc import Callable, Collection, Iterable
from functools import partial
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core.arrays import Flags, Floats, correlations, tiles

# Relative to the two variances; lets through a matrix that was saved with six digits.
_ASYMMETRY_ALLOWED = 1e-5
_KINDS: dict[str, tuple[Callable[[float], bool], str]] = {
    "positive": (lambda x: 0 < x < math.inf, "a finite number above 0"),
    "distance": (lambda x: 0 <= x < math.inf, "a finite distance of 0 or more"),
    "amount": (lambda x: x >= 0, "a number of 0 or more"),
    "quota": (lambda x: 0 < x <= 1, "a fraction above 0 and up to 1, such as 0.7"),
    "share": (lambda x: 0 <= x < 1, "a fraction from 0 to under 1, such as 0.1"),
    "weight": (lambda x: 0 <= x <= 1, "a weight from 0 to 1"),
}


def number(name: str, number: object, kind: str) -> float:
    """`kind` names one of the ranges above."""
    if isinstance(number, bool) or not isinstance(number, Real) or math.isnan(number):
        raise InputError(f"{name} is {number!r}. Give a number.")
    is_valid, wanted = _KINDS[kind]
    if not is_valid(float(number)):
        raise InputError(f"{name} is {number}. Give {wanted}.")
    return float(number)


def integer(name: str, number: object, least: int, most: float = math.inf) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InputError(f"{name} is {number!r}. Give a whole number.")
    if not least <= int(number) <= most:
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} is {number}. Give a whole number {span}.")
    return int(number)


def sites(role: str, sites: Iterable[int], size: int) -> list[int]:
    return sorted({integer(role, site, 0, size - 1) for site in sites})


def choice(kind: str, name: object, choices: Collection[str]) -> str:
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"There is no {kind} {name!r}. Choose from {', '.join(choices)}.")
    return name


def covariance(covariance: ArrayLike) -> Floats:
    """Return it exactly symmetric, with no copy if it is so. It may yet be indefinite."""
    matrix = _square("covariance", covariance)
    with np.errstate(invalid="ignore"):  # Two infinities differ by NaN, which counts.
        mirrored = not any((matrix[a, b] - matrix[b, a].T).any() for a, b in tiles(len(matrix)))
    if mirrored and (matrix.diagonal() > 0).all():
        return matrix
    refuse = partial(_refuse_any, "covariance", matrix)
    refuse(~np.isfinite(matrix), "Every entry must be a finite number.")
    refuse(np.diag(matrix.diagonal() <= 0), "A variance must be positive: add the sensors' noise.")
    correlation = correlations(matrix)
    uneven = np.abs(correlation - correlation.T) > _ASYMMETRY_ALLOWED
    refuse(uneven, "Its mirror entry differs, so it is not symmetric: check the order of rows.")
    return (matrix + matrix.T) / 2


def costs(costs: ArrayLike, size: int | None = None) -> Floats:
    """Return each link's cost in its worse direction. The diagonal is ignored."""
    matrix = _square("costs", costs)
    if size not in (None, len(matrix)):
        raise InputError(
            f"The costs are for {len(matrix)} sites and the covariance is for {size}. "
            "Give both for the same sites, in the same order."
        )
    wrong = ~(matrix >= 0)
    np.fill_diagonal(wrong, False)
    _refuse_any("costs", matrix, wrong, "A cost is 0 or more; write inf for no link.")
    links = np.maximum(matrix, matrix.T, order="C")
    np.fill_diagonal(links, 0.0)
    return links


def amounts(name: str, amounts: ArrayLike, size: int) -> Floats:
    """Return a finite amount of 0 or more for each site, from one for each or one for all."""
    array = floats(name, amounts)
    if array.shape not in ((), (size,)):
        raise InputError(f"The shape of the {name} is {array.shape}. Give 1 or {size} numbers.")
    for amount in array[~(np.isfinite(array) & (array >= 0))][:1]:
        raise InputError(f"There is {amount:g} among the {name}. Give finite numbers of 0 or more.")
    return np.full(size, array)


def points(name: str, points: ArrayLike, size: int | None = None) -> Floats:
    """Return a row of coordinates for each point; for each of the sites, if they number `size`."""
    array = floats(name, points)
    if array.ndim != 2 or size not in (None, len(array)):
        each = "each" if size is None else f"each of the {size} sites"
        raise InputError(f"The shape of the {name} is {array.shape}. Give one row for {each}.")
    for row in np.flatnonzero(~np.isfinite(array).all(axis=1))[:1]:
        raise InputError(f"Row {row} of the {name} is {array[row]}. Coordinates must be finite.")
    return array


def floats(name: str, array: ArrayLike, *, copy: bool = True) -> Floats:
    try:
        return (np.array if copy else np.asarray)(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read the {name} as a table of numbers: {error}") from error


def _square(name: str, array: ArrayLike) -> Floats:
    matrix = floats(name, array, copy=False)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(
            f"The shape of the {name} is {matrix.shape}. Give one row and one column per site."
        )
    return matrix


def _refuse_any(name: str, matrix: Floats, wrong: Flags, remedy: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{name}[{row}, {column}] is {matrix[row, column]:g}. {remedy}")
