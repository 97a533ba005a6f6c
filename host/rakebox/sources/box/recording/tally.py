"""What a recording holds and what it lacks."""

from dataclasses import dataclass, field

from rakebox.base import warn


@dataclass
class Tally:
    scans: int = 0
    lost_scans: int = 0  # made by the box, but not in the recording
    skipped_reads: int = 0  # beats on which the box was too busy to read
    gaps_s: list[float] = field(default_factory=list)  # when the box was out of reach
    damaged_bytes: int = 0
    ended_cleanly: bool = False
    doubts: list[str] = field(default_factory=list)  # about the scans that it does hold
    notes: list[str] = field(default_factory=list)  # of what damage has cost besides scans

    def shortfalls(self) -> list[str]:
        """A sentence for each kind of loss that occurred."""
        made = self.scans + self.lost_scans
        sentences = {
            f"{self.lost_scans} of {made} scans were lost; the scan column shows which.": (
                self.lost_scans
            ),
            f"The box was too busy for {self.skipped_reads} readings; the times are still true. "
            "If this is more than a few, lower the rate.": self.skipped_reads,
            f"Contact with the box was lost {len(self.gaps_s)} times, leaving gaps of "
            f"{sum(self.gaps_s):.1f} s in all.": self.gaps_s,
            f"{self.damaged_bytes} bytes are damaged and were passed over.": self.damaged_bytes,
            "It did not end in good order, and holds the scans up to the last whole one.": (
                not self.ended_cleanly
            ),
        }
        return [sentence for sentence, occurred in sentences.items() if occurred] + self.notes

    def warn_of_shortfalls(self, where: object = "") -> None:
        for sentence in self.shortfalls():
            warn(f"{where}: {sentence}" if where else sentence)

    def summary(self, name: object) -> str:
        return f"Recorded {self.scans} scans to {name}; {self.lost_scans} lost."
