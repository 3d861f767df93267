"""The connection to the base mote, and recordings of it."""
