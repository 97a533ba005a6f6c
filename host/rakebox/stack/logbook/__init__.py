"""A stack test's file: its set-up, its steps and the entries logged."""
