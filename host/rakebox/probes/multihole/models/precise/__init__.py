"""Smoothing splines over two pressure coordinates, interpolated in Reynolds number."""
