"""The virtual box: the real firmware in a process of its own, with simulated chips and air."""
