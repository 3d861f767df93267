"""A small network with a loop, a pump, a check valve, a well and a tank that fills and drains."""

_NETWORK = """\
[JUNCTIONS]
inlet 10 0
church 10 4 day
school 12 3 day
mill 8 5 day
farm 9 1 day
well 9 -0.5
[RESERVOIRS]
lake 10
[TANKS]
tower 35 4 0 14 9 0
[PIPES]
a inlet church 600 200 110 0 CV
b church school 400 150 110
c church mill 900 150 110
d school mill 300 100 110
e tower school 100 150 110
f mill farm 700 80 110
g well farm 50 50 110
[PUMPS]
pump lake inlet HEAD lift
[CURVES]
lift 14 32
[PATTERNS]
day 0.3 0.4 0.5 1.8 2.0 1.5
[MIXING]
tower {mixing}
[TIMES]
Duration 24
Hydraulic Timestep 0:05
Pattern Timestep 1:00
Quality Timestep 0:05
Report Timestep 0:05
[OPTIONS]
Units LPS
[COORDINATES]
inlet 0 0
church 600 0
school 900 300
mill 1000 -100
farm 1700 -100
well 1700 -150
lake -20 0
tower 900 400
[END]
"""


def village(mixing="MIXED"):
    return _NETWORK.format(mixing=mixing)
