"""The field over time: estimates with memory, and the error that a plan will have."""
