"""Multi-hole probes: their calibration, its models, reduction and uncertainty."""
