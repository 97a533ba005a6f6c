"""What gives samples."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator

from rakebox.base import RakeboxError
from rakebox.measurement.samples import Samples

_WITHOUT = {"zero": "be zeroed", "upload": "store a calibration", "logs": "keep logs"}


class Source(ABC):
    """A file or an instrument. What it can do besides giving samples is in `abilities`."""

    abilities: frozenset[str] = frozenset()  # such as "zero", "upload" and "logs"

    @abstractmethod
    def samples(self) -> Iterator[Samples]:
        """Piece by piece: a file to its end, and an instrument until the caller stops."""

    def require(self, ability: str) -> None:
        """Refuse a job that needs an ability which this source lacks."""
        if ability not in self.abilities:
            raise RakeboxError(f"This instrument cannot {_WITHOUT[ability]}. Use one that can.")


class LiveSource(Source):
    """An instrument, which measures when it is asked to."""

    @property
    @abstractmethod
    def tip_names(self) -> list[str]:
        """In the order of their positions."""

    @abstractmethod
    def usual_rate_hz(self) -> float:
        """Scans a second, unless another rate is asked for."""

    @abstractmethod
    def take(
        self, seconds: float, *, rate_hz: float | None = None, stop: threading.Event | None = None
    ) -> Samples:
        """The scans of the next `seconds`, to be averaged.

        Too many lost scans, or `stop` being set, is a RakeboxError.
        """

    def samples(self) -> Iterator[Samples]:
        """A second at a time, with a short pause between the pieces."""
        while True:
            yield self.take(1.0)

    def zero(self) -> None:
        """Take the present pressures as zero. A source with the ability "zero" overrides this."""
        self.require("zero")
