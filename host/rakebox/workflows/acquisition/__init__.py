"""Guided acquisition, station by station, which surveys and calibration captures share."""
