"""Checks that one row cannot make: each port against time, and each tip against its neighbours."""

from rakebox.probes.multihole.watch.run import RunWatch

__all__ = ["RunWatch"]
