"""Which sensors to place, and in which time slots each is awake.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors".
"""
