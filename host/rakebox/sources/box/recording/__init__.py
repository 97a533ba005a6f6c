"""Recordings: append-only files of the link's frames, with all that is needed to read them."""
