"""Finds bad calibration rows before any model sees them, and says what is wrong with them."""
