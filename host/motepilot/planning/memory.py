"""What planning with whole matrices takes, so that too large a job is refused before it starts."""

from motepilot.resources import require_memory

# In (n, n) arrays of floats: a correlation and its inverse, with room for their factors;
# links, distances, predecessors and a copy in passing.
_PER_COVARIANCE, _FOR_COSTS = 2.5, 3.5


def require_room(sites: int, covariances: int, *, costs: bool, input_copies: float = 0) -> None:
    """Raise InputError unless memory is free to plan, beside `input_copies` of each input."""
    matrices = (_PER_COVARIANCE + input_copies) * covariances + (_FOR_COSTS + input_copies) * costs
    require_memory(
        8 * sites**2 * matrices,
        f"Planning {sites:,} sites{' with link costs' if costs else ''}",
        "Give fewer sites. From a fitted model, a number of sensors or a budget can be placed "
        "among far more: use `motepilot place PROJECT`.",
    )
