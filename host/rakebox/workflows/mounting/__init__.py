"""Sets the offsets of tips that have been mounted anew. The fit itself is never touched."""
