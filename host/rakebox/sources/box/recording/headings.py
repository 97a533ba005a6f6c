"""Tells a file's own run headings from stale and foreign ones, by the pieces that follow them."""

from collections.abc import Sequence
from typing import Any

from rakebox.sources.box.recording.pieces import Piece
from rakebox.sources.box.recording.spare import find_spare
from rakebox.sources.box.recording.trail import Fit, Trail


def is_sequel(earlier: dict[str, Any], later: dict[str, Any]) -> bool:
    """Whether one `record` could have made both runs, in this order. A log has only one."""

    def constants(heading: dict[str, Any]) -> tuple[Any, ...]:
        return heading.get("seal", {}).get("recording"), heading["layout"]["nominal_pa_per_count"]

    are_hosts = all("streaming" in heading["position"] for heading in (earlier, later))
    if not are_hosts or constants(earlier) != constants(later):
        return False
    return later["unix_ms"] > earlier["unix_ms"]


def comes_too_early(
    heading: dict[str, Any], before: dict[str, Any] | None, ahead: Sequence[Piece]
) -> bool:
    """Whether a run that should come before it has yet to begin."""
    others = [piece.body for piece in ahead if piece.kind == "run"]
    offsets = {piece.body for piece in ahead if piece.kind == "spare"}
    others += [spare[0] for offset in offsets if (spare := find_spare(ahead, offset))]
    if before is None and "seal" not in heading:
        return False  # an earlier date may as well be another recording's
    return any(
        is_sequel(other, heading) and (before is None or is_sequel(before, other))
        for other in others
    )


def closes_the_file(end: Piece, ahead: Sequence[Piece]) -> bool:
    """Whether nothing follows an end, but for another file that was joined on."""
    return any(piece.start == end.end and piece.kind in ("eof", "recording") for piece in ahead)


def is_disowned(heading: Piece, ahead: Sequence[Piece]) -> bool:
    """Whether another run's end closes its scans, and the tear lies nearer to the heading."""
    trail, tear = Trail.begun(heading.body, heading.end), None
    for later in ahead:
        if later.torn_bytes and tear is None:
            tear = later.start
        if later.kind == "scan" and trail.fit(later) > Fit.DISPLACED:
            trail = trail.after(later)
        elif later.kind == "run":
            break
        elif later.kind == "end" and not trail.fit(later) and closes_the_file(later, ahead):
            is_near = tear is not None and tear - heading.end < later.start - tear
            is_placed = trail.frame_bytes > 0 and trail.place_of_end(later) > Fit.DISPLACED
            return is_near and is_placed and not trail.is_sealed
    return False


def owns_the_file(heading: Piece, ahead: Sequence[Piece], last_file: Piece | None) -> bool:
    """Whether a first heading has more bytes for it than against it. `last_file` is the piece of
    a carried file that came before it."""
    trail, rival = Trail.begun(heading.body, heading.end), None
    support, against, is_torn = 0, 0, False
    strays, claim_its_place = None, False
    for later in ahead:
        is_torn |= later.torn_bytes > 0
        fit = trail.fit(later)
        if later.kind == "run" and later.body != heading.body:
            is_placed = trail.is_sealed or trail.is_in_step(later) or not is_torn
            if is_placed and is_sequel(heading.body, later.body):
                break
            rival = Trail.begun(later.body, later.end)
        elif later.kind == "end":
            if fit and closes_the_file(later, ahead):
                return True
        elif later.kind == "file" and is_torn and last_file:
            # The files go on, so the true heading is yet to come.
            (_, name, offset, _), (_, last_name, last_offset, _) = (
                later.messages + last_file.messages
            )
            against += later.size if name == last_name and offset > last_offset else 0
        elif fit > Fit.DISPLACED:
            support, trail = support + later.size, trail.after(later)
        elif later.kind == "scan" and not _is_of_same_file(trail, later, ahead):
            if not (strays and strays.fit(later) > Fit.DISPLACED):
                # Otherwise they may be a later run that has lost its heading.
                scan_zero_at = later.start - later.messages[0][1] * later.frame_bytes
                claim_its_place = scan_zero_at < (heading.end + trail.end) / 2
            strays = trail.after(later)
            is_rivals = rival is not None and rival.fit(later) > Fit.DISPLACED
            if trail.is_sealed or is_rivals or claim_its_place or not support:
                against += later.size
    return support >= against


def _is_of_same_file(trail: Trail, scans: Piece, ahead: Sequence[Piece]) -> bool:
    if not trail.is_sealed:
        return False
    spare = find_spare(ahead, scans.sequence_offset)
    is_own = scans.sequence_offset == trail.sequence_offset
    return is_own or (spare is not None and is_sequel(trail.heading, spare[0]))
