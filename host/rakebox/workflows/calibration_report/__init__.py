"""The printable report of a calibration."""
