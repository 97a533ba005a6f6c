"""What turns pressures into flow, for each kind of probe. Nothing here opens a source."""
