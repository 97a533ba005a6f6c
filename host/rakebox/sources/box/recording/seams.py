"""Seams: where sectors of two files meet whose scans have the same size and the same places.

The scan across a seam is torn, and that may be all that shows it. Even that is lacking where the
two files agree up to the sector's edge, as they can within a scan's number and time.
"""

from collections.abc import Iterator
from dataclasses import replace

from rakebox.sources.box.recording.pieces import SECTOR_BYTES, STAMP_BYTES, Piece, Seam

_PAIR_BYTES = 64 * SECTOR_BYTES  # two seams this close are the edges of one foreign stretch
_NEAR_SECTORS = 2
_FAR_SECTORS = 8


class Seams:
    def __init__(self) -> None:
        self.has_lone_one = False  # so that the extent of the foreign stretch is unknown
        self._seams: list[Seam] = []

    def __bool__(self) -> bool:
        return bool(self._seams)

    def add(self, seam: Seam) -> None:
        self._seams.append(seam)

    def enclose(self, piece: Piece) -> bool:
        return any(
            len(group) == 2 and group[0].at <= piece.start and piece.end <= group[1].at
            for group in self._groups(piece.end)
        )

    def cleared(self, scans: Piece) -> Piece:
        """Without the scans between two seams, or on either side of a lone one."""
        doubted = []
        for group in list(self._groups(scans.end + (_FAR_SECTORS + 1) * SECTOR_BYTES)):
            low, high = (group[0].at, group[1].at) if group[1:] else _around(group[0], scans)
            self.has_lone_one |= len(group) == 1 and group[0].is_certain
            doubted.append((low, high))
            if high <= scans.end and group[0] is self._seams[0]:
                del self._seams[: len(group)]
        size = scans.frame_bytes
        kept = [
            message
            for message, start in zip(
                scans.messages, range(scans.start, scans.end, size), strict=True
            )
            if not any(low <= start <= high - size for low, high in doubted)
        ]
        return replace(scans, messages=kept)

    def _groups(self, before: int) -> Iterator[list[Seam]]:
        index, seams = 0, self._seams
        while index < len(seams) and seams[index].at < before:
            group = seams[index : index + 2]
            is_pair = group[-1].at - group[0].at <= _PAIR_BYTES
            group = group if is_pair and any(seam.is_certain for seam in group) else group[:1]
            yield group
            index += len(group)


def _around(seam: Seam, scans: Piece) -> tuple[int, int]:
    """How far foreign scans may reach from a lone seam: to an edge that would not show."""
    hidden = [
        sectors
        for sectors in range(-_FAR_SECTORS, _FAR_SECTORS + 1)
        if (seam.at + sectors * SECTOR_BYTES - scans.start) % scans.frame_bytes < STAMP_BYTES
    ]
    reach = [-_NEAR_SECTORS, _NEAR_SECTORS]
    may_be_near = not seam.is_certain or any(0 < abs(each) <= _NEAR_SECTORS for each in hidden)
    reach += [] if may_be_near else hidden
    return seam.at + min(reach) * SECTOR_BYTES - STAMP_BYTES, seam.at + max(reach) * SECTOR_BYTES
