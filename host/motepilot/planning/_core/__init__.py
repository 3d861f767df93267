"""What all planners share: the statement of a problem, the search driver and the solver."""
