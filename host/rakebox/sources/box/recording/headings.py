"""Tells a file's own run headings from stale and foreign ones, by the pieces that follow them."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from rakebox.sources.box.recording.pieces import SECTOR_BYTES, Piece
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
    if before is None and "seal" not in heading:
        return False  # an earlier date may as well be another recording's
    return any(
        is_sequel(other, heading) and (before is None or is_sequel(before, other))
        for other in _headings_in(ahead)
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


def starts_a_cut_file(heading: Piece, ahead: Sequence[Piece]) -> bool:
    """Whether its scans run on for a while, in a file that was never closed. After a power cut
    the rest may be older sectors, and more of them than there are sound ones."""
    if not ahead or ahead[-1].kind != "eof":
        return False
    if any(closes_the_file(piece, ahead) for piece in ahead if piece.kind == "end"):
        return False
    sound = takewhile(lambda piece: not piece.torn_bytes, ahead)
    return sum(piece.size for piece in sound if piece.kind == "scan") > 4 * SECTOR_BYTES


def owns_the_file(heading: Piece, ahead: Sequence[Piece], last_file: Piece | None) -> bool:
    """Whether a first heading has more bytes for it than against it. `last_file` is the piece of
    a carried file that came before it."""
    trail = Trail.begun(heading.body, heading.end)
    if any(trail.fit(end) and closes_the_file(end, ahead) for end in ahead if end.kind == "end"):
        return True
    ahead = list(takewhile(lambda piece: not _is_joined_on(piece), ahead))
    weigh = _sealed_weight if trail.is_sealed else _unsealed_weight
    return weigh(trail, ahead) >= _later_file_bytes(last_file, ahead)


def _is_joined_on(piece: Piece) -> bool:
    """Whether another file starts here. A stray copy of a file's start would start a sector."""
    return piece.kind == "recording" and piece.start % SECTOR_BYTES > 0


def _later_file_bytes(last_file: Piece | None, ahead: Sequence[Piece]) -> int:
    """Where a carried file goes on after a heading, the true heading is yet to come."""
    if last_file is None:
        return 0
    _, name, offset, _ = last_file.messages[0]
    files = [piece for piece in takewhile(lambda p: p.kind != "run", ahead) if piece.kind == "file"]
    return sum(
        piece.size for piece in files if piece.body == name and piece.messages[0][2] > offset
    )


def _sealed_weight(trail: Trail, ahead: Sequence[Piece]) -> int:
    """The bytes of its recording's scans, less those of the largest other group."""
    owners = {
        heading["seal"]["sequence_offset"]: heading["seal"]["recording"]
        for heading in (*_headings_in(ahead), trail.heading)
        if "seal" in heading
    }
    weights: Counter[str | None] = Counter()
    for piece in ahead:
        if piece.kind == "scan":
            weights[owners.get(piece.sequence_offset)] += piece.size
    own = weights.pop(trail.heading["seal"]["recording"], 0)
    return own - max(weights.values(), default=0)


def _unsealed_weight(first: Trail, ahead: Sequence[Piece]) -> int:
    """The bytes of the scans that continue its run, less those of scans that claim its place."""
    trail, rival, strays = first, None, None
    support, against, claim_its_place, follows_scans = 0, 0, False, True
    for later in ahead:
        if later.kind == "run" and later.body != first.heading:
            is_placed = trail.is_in_step(later) or (follows_scans and not later.torn_bytes)
            if is_placed and is_sequel(first.heading, later.body):
                break
            rival = Trail.begun(later.body, later.end)
        elif later.kind == "scan" and trail.fit(later) > Fit.DISPLACED:
            support, trail = support + later.size, trail.after(later)
        elif later.kind == "scan":
            if not (strays and strays.fit(later) > Fit.DISPLACED):
                # The file's own scans would have gone on, so strays that end in a tear are not.
                against = 0 if later.torn_bytes else against
                # Unless they claim its place, they may be a later run that has lost its heading.
                scan_zero_at = later.start - later.messages[0][1] * later.frame_bytes
                claim_its_place = scan_zero_at < (first.end + trail.end) / 2
            strays = trail.after(later)
            is_rivals = rival is not None and rival.fit(later) > Fit.DISPLACED
            cannot_follow = trail.is_log or later.frame_bytes != trail.frame_bytes
            if is_rivals or claim_its_place or cannot_follow:
                against += later.size
        follows_scans = later.kind == "scan"
    return support - against


def _headings_in(pieces: Sequence[Piece]) -> list[dict[str, Any]]:
    offsets = {piece.body for piece in pieces if piece.kind == "spare"}
    spares = [spare[0] for offset in offsets if (spare := find_spare(pieces, offset))]
    return [piece.body for piece in pieces if piece.kind == "run"] + spares
