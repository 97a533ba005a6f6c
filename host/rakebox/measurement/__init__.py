"""The words that every probe, source and job shares."""
