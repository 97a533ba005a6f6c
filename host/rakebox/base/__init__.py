"""Errors, files, stored formats, units, the gas and directions. It knows no probe."""
