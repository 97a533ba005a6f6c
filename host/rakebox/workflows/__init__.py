"""The jobs that join a source to a probe: calibrate, reduce, mount, acquire and plan."""
