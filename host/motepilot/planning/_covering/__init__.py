"""Connected sensor covers: sensors that see discs, and must hear each other.

Paper: Huang, Li and Shi, "Approximation Algorithms for the Connected Sensor Cover Problem".
"""
