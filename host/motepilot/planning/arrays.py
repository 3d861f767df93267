"""The arrays that planners work on, and the checks that turn a caller's input into them."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motepilot.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Relative to the two variances; lets through a matrix that was saved with six digits.
_ASYMMETRY_ALLOWED = 1e-5
_TILE = 192


def tiles(size: int) -> Iterator[tuple[slice, slice]]:
    """Cover a matrix's upper triangle with squares that, with their mirror images, fit a cache."""
    spans = [slice(start, start + _TILE) for start in range(0, size, _TILE)]
    return combinations_with_replacement(spans, 2)


def correlations(covariance: Floats) -> Floats:
    """Scale a covariance, or each of a stack, to a variance of 1."""
    spread = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))
    return np.asarray(covariance / (spread[..., np.newaxis] * spread[..., np.newaxis, :]))


def checked_covariance(covariance: ArrayLike) -> Floats:
    """Return it exactly symmetric, with no copy if it is so. It may yet be indefinite."""
    matrix = _square("covariance", covariance)
    if (matrix.diagonal() > 0).all() and _is_finite_and_symmetric(matrix):
        return matrix
    _refuse_any(~np.isfinite(matrix), matrix, "covariance", "Every entry must be a finite number.")
    _refuse_any(
        np.diag(matrix.diagonal() <= 0),
        matrix,
        "covariance",
        "A variance must be positive: add the sensors' noise to the diagonal.",
    )
    correlation = correlations(matrix)
    _refuse_any(
        np.abs(correlation - correlation.T) > _ASYMMETRY_ALLOWED,
        matrix,
        "covariance",
        "Its mirror entry differs, and a covariance must be symmetric: check the order of rows.",
    )
    return (matrix + matrix.T) / 2


def checked_costs(costs: ArrayLike, size: int | None = None) -> Floats:
    """Return each link's cost in its worse direction. The diagonal is ignored."""
    matrix = _square("costs", costs)
    if size not in (None, len(matrix)):
        raise InputError(
            f"The costs are for {len(matrix)} sites and the covariance is for {size}. "
            "Give both for the same sites, in the same order."
        )
    wrong = ~(matrix >= 0)
    np.fill_diagonal(wrong, False)
    _refuse_any(wrong, matrix, "costs", "A cost is 0 or more; write inf for no link.")
    links = np.maximum(matrix, matrix.T, order="C")
    np.fill_diagonal(links, 0.0)
    return links


def checked_amounts(name: str, amounts: ArrayLike, size: int) -> Floats:
    """Return a finite amount of 0 or more for each site, from one for each or one for all."""
    array = as_floats(name, amounts)
    if array.shape not in ((), (size,)):
        raise InputError(f"The shape of the {name} is {array.shape}. Give 1 or {size} numbers.")
    for amount in array[~(np.isfinite(array) & (array >= 0))][:1]:
        raise InputError(f"There is {amount:g} among the {name}. Give finite numbers of 0 or more.")
    return np.full(size, array)


def checked_positions(positions: ArrayLike, size: int) -> Floats:
    points = as_floats("positions", positions)
    if points.ndim != 2 or len(points) != size or not np.isfinite(points).all():
        raise InputError(
            f"The positions must be finite, with one row for each of the {size} sites."
        )
    return points


def checked_sites(role: str, sites: Iterable[int], size: int) -> list[int]:
    return sorted({checked_integer(role, site, 0, size - 1) for site in sites})


def checked_integer(name: str, number: object, least: int, most: float = math.inf) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise InputError(f"{name} is {number!r}. Give a whole number.")
    if not least <= int(number) <= most:
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} is {number}. Give a whole number {span}.")
    return int(number)


def checked_number(name: str, number: object) -> float:
    if isinstance(number, bool) or not isinstance(number, Real) or math.isnan(number):
        raise InputError(f"{name} is {number!r}. Give a number.")
    return float(number)


def as_floats(name: str, array: ArrayLike, *, copy: bool = True) -> Floats:
    convert = np.array if copy else np.asarray
    try:
        return convert(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read the {name} as a table of numbers: {error}") from error


def _square(name: str, array: ArrayLike) -> Floats:
    matrix = as_floats(name, array, copy=False)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(
            f"The shape of the {name} is {matrix.shape}. Give one row and one column per site."
        )
    return matrix


def _is_finite_and_symmetric(matrix: Floats) -> bool:
    with np.errstate(invalid="ignore"):  # Two infinities differ by NaN, which counts.
        return not any(
            (matrix[rows, columns] - matrix[columns, rows].T).any()
            for rows, columns in tiles(len(matrix))
        )


def _refuse_any(wrong: Flags, matrix: Floats, name: str, remedy: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{name}[{row}, {column}] is {matrix[row, column]:g}. {remedy}")
