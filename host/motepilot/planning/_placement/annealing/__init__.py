"""Simulated annealing over sensors, relays and tree together. Its modules import Numba."""
