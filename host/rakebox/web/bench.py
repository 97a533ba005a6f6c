"""What all the pages of one server share."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from rakebox.sources.box.box import VIRTUAL_PORT
from rakebox.web.folder import Folder
from rakebox.web.practice import Practice
from rakebox.web.probe import StackProbe
from rakebox.web.station import Station


@dataclass(frozen=True)
class Bench:
    folder: Folder
    units: str  # of a page that names none
    station: Station
    probe: StackProbe | None  # None for the simulated rake, which must not serve a real test
    practice: Practice | None


@contextmanager
def open_bench(port: str | None, folder: Folder, units: str) -> Iterator[Bench]:
    with ExitStack() as resources:
        if port == VIRTUAL_PORT:
            practice = Practice(resources)
            yield Bench(folder, units, practice.station, None, practice)
        else:
            station = resources.enter_context(Station(port))
            yield Bench(folder, units, station, StackProbe(station), None)
