"""Tells a recording's own pieces from stale and foreign ones, whose frames are just as valid.

A piece is judged by how it continues the run so far, and by what follows it: where the run goes
on as if the piece were not there, the piece is an intruder.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from rakebox.sources.box.recording import headings
from rakebox.sources.box.recording.pieces import SECTOR_BYTES, Piece, Seam, scan_time_s
from rakebox.sources.box.recording.seams import Seams
from rakebox.sources.box.recording.spare import find_spare
from rakebox.sources.box.recording.trail import Fit, Trail, scans_between

_AHEAD_BYTES = 1 << 18
_MOST_WITNESSES = 400  # pieces that are heard about one
_PROOF_BYTES = 1 << 16  # so long a stretch is taken for the file's own; two clusters of a card
_LOSS_PROOF_BYTES = 8 * SECTOR_BYTES  # enough for one that only a loss on the link displaces


class Sifter:
    """Iterate over it for the pieces that belong. Files come just before the run that has them."""

    def __init__(self, pieces: Iterator[Piece]) -> None:
        self.damaged_bytes = 0
        self.repaired_frames = 0
        self.unplaced_scans = 0  # dropped, where no later number shows how many are missing
        self.seams = Seams()
        self.ahead: deque[Piece] = deque()
        self._pieces = pieces
        self._trail: Trail | None = None
        self._is_over = False
        self._is_unbroken = True  # nothing is torn or dropped since the last piece that belongs
        self._dropped_scans = 0
        self._preamble: list[Piece] = []
        self._strays: Trail | None = None  # of the scans last dropped, as if they belonged
        self._last_scans: Piece | None = None
        self._upsets: deque[Piece] = deque()  # those ahead that follow a tear or a step back

    def __iter__(self) -> Iterator[Piece]:
        while piece := self._next():
            self.damaged_bytes += piece.torn_bytes + piece.is_repaired
            self.repaired_frames += piece.is_repaired
            self._is_unbroken &= not piece.torn_bytes
            if piece.kind == "scan":
                yield from self._sift_scans(piece)
            elif piece.kind == "run" and self._begins_run(piece):
                yield from self._begin(piece)
            elif piece.kind == "end" and self._ends_run(piece):
                self._is_over = True
                if self._trail and self._trail.fit(piece) == Fit.DISPLACED:
                    missed = scans_between(
                        self._trail.next_scan, piece.body["position"]["next_scan"]
                    )
                    self.unplaced_scans += max(0, self._dropped_scans - missed)
                self._keep()
                yield piece
            elif piece.kind == "log" and self._trail and not self._is_over:
                if self._is_unbroken:
                    yield piece
            elif piece.kind in ("recording", "file"):
                self._preamble.append(piece)
            elif piece.kind in ("run", "end"):
                self._drop(piece)
        self.unplaced_scans += self._dropped_scans
        if not self._trail:
            yield from self._preamble

    def _next(self) -> Piece | None:
        ahead = self.ahead
        while len(ahead) < 2 or ahead[-1].end - ahead[0].end < _AHEAD_BYTES:
            if (piece := next(self._pieces, None)) is None:
                break
            ahead.append(piece)
            if piece.seam is not None:
                self.seams.add(piece.seam)
            if piece.torn_bytes or (piece.kind == "scan" and self._steps_back(piece)):
                self._upsets.append(piece)
            if piece.kind in ("scan", "run"):
                self._last_scans = piece if piece.kind == "scan" else None
        if self._upsets and self._upsets[0] is ahead[0]:
            self._upsets.popleft()
        return ahead.popleft() if ahead else None

    def _steps_back(self, scans: Piece) -> bool:
        if not (before := self._last_scans):
            return False
        last, first = before.messages[-1], scans.messages[0]
        drift = (scans.sequence_offset - before.sequence_offset) & 0xFFFF
        return first[1] <= last[1] or first[2:4] < last[2:4] or drift >= 0x8000

    def _witnesses(self) -> list[Piece]:
        pieces = islice(self.ahead, _MOST_WITNESSES)
        if self.seams and not (self._trail and self._trail.is_sealed):
            return [piece for piece in pieces if not self.seams.enclose(piece)]
        return list(pieces)

    def _of_no_other_run(self, trail: Trail) -> Iterator[Piece]:
        """The witnesses, less the scans that a heading among them explains as well."""
        other = None
        for later in self._witnesses():
            if later.kind == "run":
                other = Trail.begun(later.body, later.end)
            elif later.kind == "scan" and other and other.fit(later) > Fit.DISPLACED:
                other = other.after(later)
                if not trail.is_sealed and trail.fit(later) < Fit.EXACT:
                    continue
            yield later

    def _keep(self) -> None:
        self.damaged_bytes += sum(stray.size for stray in self._preamble)
        self._preamble, self._dropped_scans, self._is_unbroken = [], 0, True
        self._strays = None

    def _drop(self, piece: Piece) -> None:
        self.damaged_bytes += piece.size
        self._dropped_scans += len(piece.messages) if piece.kind == "scan" else 0
        self._is_unbroken = False

    def _sift_scans(self, scans: Piece) -> Iterator[Piece]:
        trail = self._trail
        if not (trail and trail.sequence_offset == scans.sequence_offset):
            yield from self._begin_from_spare(scans)
            trail = self._trail
        if not trail or self._is_over or (not trail.is_sealed and self.seams.enclose(scans)):
            self._drop(scans)
            return
        # A block that was written twice leads on into new scans.
        repeats = scans_between(scans.messages[0][1], trail.next_scan)
        is_repeat = (
            0 < repeats < len(scans.messages)
            and scan_time_s(scans.messages[repeats - 1]) == trail.time_s
        )
        fresh = scans.without_first(repeats) if is_repeat else scans
        if not self._continues(trail, fresh):
            self._drop(scans)
            self._strays = trail.after(scans)
            return
        self._keep()
        self._trail, frame_bytes = trail.after(fresh), fresh.frame_bytes
        if not trail.is_sealed:
            self._look_for_foreign_end(self._trail)
            fresh = self.seams.cleared(fresh) if self.seams else fresh
        self.damaged_bytes += scans.size - len(fresh.messages) * frame_bytes
        if fresh.messages:
            yield fresh

    def _look_for_foreign_end(self, trail: Trail) -> None:
        """Another run's end straight after the scans shows a seam that tore nothing."""
        closing = [piece for piece in islice(self.ahead, 2) if not piece.torn_bytes]
        if not closing or closing[0].start != trail.end or closing[0].kind == "run":
            return
        for piece in closing:
            if piece.kind == "end" and not trail.fit(piece):
                self.seams.add(Seam(trail.end, is_certain=False))

    def _continues(self, trail: Trail, scans: Piece) -> bool:
        fit = trail.fit(scans)
        if fit == Fit.NONE:
            return False
        onward = trail.after(scans)
        if self._is_unbroken and fit > Fit.DISPLACED:
            # An intruder that came in with no tear would still upset the run where it leaves.
            upset = self._upsets[0] if self._upsets else None
            if not upset or upset.start - scans.start > _PROOF_BYTES:
                return True
            if upset.kind == "scan" and onward.fit(upset) >= max(trail.fit(upset), Fit.AFTER_LOSS):
                return True
        support, against, is_confirmed = scans.size, 0, False
        reach = scans.end  # of the frames that follow it with no tear
        for later in self._of_no_other_run(trail):
            is_next_run = later.kind == "run" and later.start == reach
            if is_next_run and self._is_unbroken and not trail.is_sealed:
                break
            reach = later.end if later.start == reach else reach
            without, with_it = trail.fit(later), onward.fit(later)
            passes_by = without > Fit.DISPLACED >= with_it or without == Fit.EXACT > fit
            if passes_by and not _repeats(later, scans):
                # Only the run's own end has its name, and nothing displaced outweighs a rival.
                is_decisive = fit == Fit.DISPLACED or later.kind == "end"
                against += _AHEAD_BYTES if is_decisive else later.size
            elif with_it > Fit.DISPLACED:
                support += later.size if without <= Fit.DISPLACED or fit == Fit.EXACT else 0
                is_confirmed |= later.kind == "end" or later.start - scans.start > _LOSS_PROOF_BYTES
            elif later.kind == "run" and onward.is_in_step(later):
                is_confirmed = True
        if against >= support:
            return False
        if fit == Fit.DISPLACED:
            # Unless it is the run's end that follows, these may be a run that lost its heading.
            is_stray = self._strays is not None and self._strays.fit(scans) > Fit.DISPLACED
            is_in_sequence = trail.sequence_offset in (None, onward.sequence_offset)
            is_long = support > _PROOF_BYTES and is_in_sequence and not is_stray
            return is_long or self._leads_to_end(onward)
        is_plain = fit == Fit.EXACT or trail.is_sealed or self._is_unbroken
        return is_plain or is_confirmed or support > _LOSS_PROOF_BYTES

    def _leads_to_end(self, trail: Trail, *, or_next_run: bool = False) -> bool:
        for later in self._witnesses():
            if trail.fit(later) > Fit.DISPLACED:
                if later.kind == "end":
                    return True
                trail = trail.after(later)
            elif or_next_run and later.kind == "run" and later.start == trail.end:
                return headings.is_sequel(trail.heading, later.body)
        return False

    def _ends_run(self, end: Piece) -> bool:
        trail = self._trail
        if not trail or self._is_over or trail.fit(end) == Fit.NONE:
            return False
        return not self._goes_on(trail)

    def _goes_on(self, trail: Trail) -> bool:
        """Whether the run has more to come, before any file that was joined on to this one."""
        if self._is_unbroken and self.ahead and self.ahead[0].kind == "recording":
            return False
        return any(trail.fit(later) > Fit.DISPLACED for later in self._of_no_other_run(trail))

    def _begin_from_spare(self, scans: Piece) -> Iterator[Piece]:
        if self._is_unbroken and self._trail:
            return
        spare = find_spare(self.ahead, scans.sequence_offset)
        if spare and not any(p.kind == "run" and p.body == spare[0] for p in self.ahead):
            heading = Piece("run", scans.start, scans.start, [["run", spare[0]]], 0)
            self.ahead.appendleft(scans)
            begins = self._begins_run(heading)
            self.ahead.popleft()
            if begins:
                yield from self._begin(heading)

    def _begin(self, heading: Piece) -> Iterator[Piece]:
        yield from self._preamble
        self.unplaced_scans += self._dropped_scans
        self._preamble = []
        self._keep()
        self._trail, self._is_over = Trail.begun(heading.body, heading.end), False
        yield heading

    def _begins_run(self, piece: Piece) -> bool:
        trail, heading = self._trail, piece.body
        is_joined_on = bool(self._preamble) and self._preamble[0].kind == "recording"
        is_calm = self._is_unbroken and not self._upsets
        if is_calm and (trail is None or self._is_over or not is_joined_on):
            return True
        ahead = self._witnesses()
        if self._is_over and self._is_unbroken:
            return True
        is_copy = any(later.kind == "run" and later.body == heading for later in ahead)
        if (is_copy and not self._is_unbroken) or headings.is_disowned(piece, ahead):
            return False
        if headings.comes_too_early(heading, trail.heading if trail else None, ahead):
            return False
        if trail is None:
            last_file = next((p for p in reversed(self._preamble) if p.kind == "file"), None)
            if self._is_unbroken and headings.starts_a_cut_file(piece, ahead):
                return True
            return headings.owns_the_file(piece, ahead, last_file)
        if not self._is_over and self._goes_on(trail):
            return False
        if self._is_unbroken and not (is_joined_on or trail.is_sealed):
            return True
        leads_on = self._is_substantial(Trail.begun(heading, piece.end))
        if is_joined_on and self._preamble[0].start % SECTOR_BYTES:
            return leads_on  # after a file that was cut off
        if self._is_over or not headings.is_sequel(trail.heading, heading):
            return False
        return trail.is_sealed or trail.is_in_step(piece) or leads_on

    def _is_substantial(self, trail: Trail) -> bool:
        scan_bytes = sum(p.size for p in self._witnesses() if trail.fit(p) > Fit.DISPLACED)
        return scan_bytes > _PROOF_BYTES or self._leads_to_end(trail, or_next_run=True)


def _repeats(later: Piece, scans: Piece) -> bool:
    """Whether a later piece only tells again of these scans, or of them and the next."""
    shift = later.messages[0][1] - scans.messages[0][1] if later.kind == "scan" else -1
    return 0 <= shift < len(scans.messages) and later.messages[0] == scans.messages[shift]
