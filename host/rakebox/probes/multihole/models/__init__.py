"""The models that a tip can be calibrated with. `registry` lists them."""
