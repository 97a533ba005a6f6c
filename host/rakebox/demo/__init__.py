"""The demos, with their simulated duct, stack, crew and traverses."""
