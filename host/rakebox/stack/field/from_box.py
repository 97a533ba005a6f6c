"""A box as the logger's instrument."""

import threading

import numpy as np

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError
from rakebox.sources.box.box import Box
from rakebox.sources.box.link.connection import LinkLost
from rakebox.sources.box.scans import Scans as BoxScans
from rakebox.sources.box.zero import zero_box
from rakebox.stack.field.instrument import Scans
from rakecore import flags

_LEAST_SHARE = 0.9  # of the scans of an average
_GAS_THERMOMETERS = ("max31856", "pneumatic")  # the others sit in the box


class BoxInstrument:
    """One tip of a connected box. Threads take turns at it.

    The temperature and barometer are passed on only where a sensor measures them, never the values
    that the settings state. With `use_inclinometer` off, the angle is typed.
    """

    def __init__(self, box: Box, tip: str | None = None, *, use_inclinometer: bool = True) -> None:
        names = box.tip_names
        if tip not in names and (tip is not None or len(names) > 1):
            raise RakeboxError(f"Say which tip is the probe, with --tip: {', '.join(names)}.")
        self._box = box
        self._position = names.index(tip) if tip else 0
        self._use_inclinometer = use_inclinometer
        self._turn = threading.Lock()

    def scans(self, seconds: float, stop: threading.Event | None = None) -> Scans:
        with self._turn:
            try:
                scans = self._measure(seconds, stop)
            except LinkLost:  # the cable may be back in; the average starts afresh
                self._box.reconnect()
                scans = self._measure(seconds, stop)
        return probe_scans(scans, self._position, use_inclinometer=self._use_inclinometer)

    def set_zero(self) -> None:
        with self._turn:
            zero_box(self._box)

    def _measure(self, seconds: float, stop: threading.Event | None) -> BoxScans:
        wanted = max(1, round(seconds * self._box.usual_rate_hz()))
        frames = []
        with self._box.stream(scans=wanted) as stream:
            while not stream.finished:
                frames += stream.read_frames()
                if stop and stop.is_set():
                    raise RakeboxError("The reading was stopped. Take it again.")
        if len(frames) < _LEAST_SHARE * wanted:
            raise RakeboxError(
                f"Only {len(frames)} of {wanted} scans arrived. Check the cable, and try again."
            )
        return stream.decode(frames)


def probe_scans(scans: BoxScans, tip: str | int, *, use_inclinometer: bool) -> Scans:
    """One tip's part of a box's scans. They are refused if any is flagged."""
    found = int(np.bitwise_or.reduce(scans.source_flags(tip)))
    if found & flags.NO_RESULT:
        raise RakeboxError(
            f"The box flagged this reading ({flags.describe(found)}), so it is not used. Check "
            "the hoses, the sensors and their range with `rakebox status`, or type the values."
        )
    # After a sensor's fault the box gives its stated values, and the flag does not say whose.
    sound, source = not found & flags.AMBIENT_FAULT, scans.layout.settings.source
    in_the_gas = source("temperature") in _GAS_THERMOMETERS

    def measured(name: str, wanted: bool) -> Floats | None:
        values = scans.ambient.get(name)
        return values if wanted and values is not None and np.isfinite(values).all() else None

    return Scans(
        scans.ports_pa(tip).T,
        angle_deg=measured("rotation_deg", use_inclinometer),
        temperature_k=measured("temperature_k", sound and in_the_gas),
        barometer_pa=measured("p_ref_pa", sound and source("pressure") is not None),
    )
