"""What is doubtful in a box's scans, as they come."""

from rakebox.measurement import Announcer
from rakebox.sources.box.scans import Scans


class ScanWatch:
    """Warns once of each doubt in the scans of a recording that is being made."""

    def __init__(self) -> None:
        self._announcer = Announcer()

    def see(self, scans: Scans) -> None:
        self._announcer.add(scans.layout.provenance)

    def finish(self) -> list[str]:
        """All that was doubted."""
        return list(self._announcer.provenance.sentences().values())
