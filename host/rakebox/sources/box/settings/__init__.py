"""The settings file, which describes a box's wiring."""
