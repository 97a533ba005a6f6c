"""Reichert and Wendt's calibration and reduction, as published in NASA TM-106458."""
