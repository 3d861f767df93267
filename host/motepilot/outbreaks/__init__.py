"""Simulating the contamination of a water network, for the impacts that `place` plans from.

EPANET solves the flows once (`hydraulics`). Each injection is then carried through them
(`transport`) and scored (`scenario`), and the results are kept as they come (`journal`).
"""

from motepilot.outbreaks.run import Injections, Simulated, simulate_outbreaks
from motepilot.outbreaks.scenario import Contamination

__all__ = ["Contamination", "Injections", "Simulated", "simulate_outbreaks"]
