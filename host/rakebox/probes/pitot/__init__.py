"""Corrections for a round Pitot tube near a wall.

Equation numbers are those of McKeon, Li, Jiang, Morrison and Smits, Meas. Sci. Technol. 14 (2003).
"""
