"""Where a run has got to in its file, and how well a later piece continues it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from rakebox.sources.box.recording.pieces import Piece, scan_time_s
from rakebox.sources.box.scans import RESULT
from rakecore import messages

_CATCH_UP_S = 0.06  # a box makes up for readings that are this late
# On the link a reply takes a sequence number, as a scan does.
_USUAL_REPLIES_A_SECOND = 2
_MOST_REPLIES_A_SECOND = 200
# A log has a note among its scans when a host dates it, and one before its end.
_DATE_NOTE_BYTES = len(messages.message_frame("log", {"unix_ms": 1 << 40}))
_CLOSING_NOTE_BYTES = len(
    messages.message_frame("log", {"unix_ms": 1 << 40, "stopped": "interrupted"})
)


class Fit(IntEnum):
    NONE = 0  # it cannot be of this run, or is of its past
    DISPLACED = 1  # it could be, but only if the file has gained or lost bytes
    AFTER_LOSS = 2  # it could be, if the link lost scans
    EXACT = 3  # it lies just where its number puts it


def scans_between(earlier: int, later: int) -> int:
    """The difference of two scan numbers, which wrap."""
    half = messages.SCAN_NUMBERS // 2
    return (later - earlier + half) % messages.SCAN_NUMBERS - half


@dataclass(frozen=True)
class Trail:
    heading: dict[str, Any]
    end: int  # in the file
    next_scan: int
    time_s: float
    sequence_offset: int | None
    frame_bytes: int = 0

    @classmethod
    def begun(cls, heading: dict[str, Any], end: int) -> "Trail":
        position = heading["position"]
        clock_s = position["elapsed_s"] + position["elapsed_us"] / 1e6
        offset = heading.get("seal", {}).get("sequence_offset")
        return cls(heading, end, position["next_scan"], clock_s, offset)

    @property
    def is_sealed(self) -> bool:
        """Whether every scan's frame tells which run it is of."""
        return "seal" in self.heading

    @property
    def is_log(self) -> bool:
        return "streaming" not in self.heading["position"]

    def after(self, scans: Piece) -> "Trail":
        last = scans.messages[-1]
        # Frames that are all numbered 0 tell nothing.
        offset = scans.sequence_offset if scans.sequence or self.is_sealed else None
        return replace(
            self,
            end=scans.end,
            next_scan=(last[1] + 1) % messages.SCAN_NUMBERS,
            time_s=scan_time_s(last),
            sequence_offset=offset,
            frame_bytes=scans.frame_bytes,
        )

    def is_in_step(self, piece: Piece) -> bool:
        """Whether a whole number of scans would fill the file up to the piece."""
        distance = piece.start - self.end
        return distance % self.frame_bytes == 0 if self.frame_bytes else distance == 0

    def fit(self, piece: Piece) -> Fit:
        """Of scans or an end; nothing else continues a run."""
        if piece.kind == "scan":
            return self._fit_of_scans(piece)
        if piece.kind == "end" and piece.body["position"]["run"] == self.heading["position"]["run"]:
            return self.place_of_end(piece)
        return Fit.NONE

    def place_of_end(self, piece: Piece) -> Fit:
        missed = scans_between(self.next_scan, piece.body["position"]["next_scan"])
        notes = range(_DATE_NOTE_BYTES + _CLOSING_NOTE_BYTES + 1)
        return self._place(piece, missed, self.frame_bytes, notes)

    def _fit_of_scans(self, piece: Piece) -> Fit:
        first = piece.messages[0]
        missed = scans_between(self.next_scan, first[1])
        elapsed_s = scan_time_s(first) - self.time_s
        drift = 0
        if self.sequence_offset is not None and (piece.sequence or self.is_sealed):
            drift = (piece.sequence_offset - self.sequence_offset) & 0xFFFF
        most_drift = 0 if self.is_sealed else _MOST_REPLIES_A_SECOND * (1 + elapsed_s)
        if elapsed_s < 0 or drift > most_drift or not self._has_shape_of(first):
            return Fit.NONE
        soonest_s = 0.99 * (missed - 1) / self.heading["position"]["rate_hz"] - _CATCH_UP_S
        if piece.start > self.end and elapsed_s < soonest_s:
            return Fit.NONE
        place = self._place(piece, missed, piece.frame_bytes, (0, _DATE_NOTE_BYTES))
        if piece.start > self.end and drift > _USUAL_REPLIES_A_SECOND * (1 + elapsed_s):
            return min(place, Fit.DISPLACED)
        return min(place, Fit.AFTER_LOSS) if drift else place

    def _place(
        self, piece: Piece, missed: int, frame_bytes: int, notes: range | tuple[int, ...]
    ) -> Fit:
        distance = piece.start - self.end
        surplus = distance - missed * frame_bytes
        if missed < 0:
            return Fit.NONE
        if surplus == 0 or (self.is_log and surplus in notes):
            return Fit.EXACT
        if self.is_sealed or distance == 0:
            return Fit.AFTER_LOSS
        # A log has no link to lose scans on.
        is_loss = not self.is_log and surplus < 0 and distance % frame_bytes == 0
        return Fit.AFTER_LOSS if is_loss else Fit.DISPLACED

    def _has_shape_of(self, scan: list[Any]) -> bool:
        layout = self.heading["layout"]
        channels = len(layout["zero_counts"]) // 4
        return [len(field) for field in scan[4:]] == [
            channels * (2 if self.heading["position"]["average"] == 1 else 4),
            (channels + 3) // 4,
            len(layout["pressure_exponents"]) * RESULT.itemsize,
            len(layout["ambient_names"]) * 4,
        ]
