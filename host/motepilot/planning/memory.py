"""What planning with whole matrices takes, so that too large a job is refused before it starts."""

from motepilot.resources import require_memory

# In (n, n) arrays of floats: a correlation and its inverse, with room for their factors;
# links, distances, predecessors and a copy in passing.
_PER_COVARIANCE, _FOR_COSTS = 2.5, 3.5


def require_room(sites: int, covariances: int, *, costs: bool, read: bool = True) -> None:
    """Raise InputError unless memory is free to plan, and for the inputs if not yet `read`."""
    inputs = 0 if read else covariances + costs
    matrices = inputs + _PER_COVARIANCE * covariances + _FOR_COSTS * costs
    require_memory(
        8 * sites**2 * matrices,
        f"planning {sites:,} sites{' with link costs' if costs else ''}",
        "Give fewer sites. `motepilot place PROJECT` plans from a fitted model among far more.",
    )
