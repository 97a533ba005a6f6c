"""What gives samples: a box, or a file."""
