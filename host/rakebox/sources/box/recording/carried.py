"""The files that a recording carries, checked against the run that they are for."""

import zlib
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rakebox.base import Floats, RakeboxError, option
from rakebox.base.schema import NewerFormat, parse_document
from rakebox.sources.box.adjustments import Adjustments
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.recording.pieces import Piece
from rakebox.sources.box.recording.spare import find_spare
from rakebox.sources.box.settings.file import Settings
from rakecore.messages import ADJUSTMENTS_FILE, SETTINGS_FILE

_ROUNDING_COUNTS = 0.02  # of a zero, in single precision


class _LayoutOfUndatedZero(Layout):
    """The run's heading holds the zero itself, though the file that tells of it is lost."""

    @cached_property
    def _offsets_pa(self) -> Floats:
        return np.zeros(len(self.settings.channel_groups))


class CarriedFiles:
    def __init__(self, path: Path, supplied: Settings | None) -> None:
        self.files: dict[str, bytearray] = {}
        self.damaged: set[str] = set()  # the names of those that are known to be
        self._path, self._supplied = path, supplied
        self._earlier: dict[str, bytes] = {}  # as the run before had them

    def forget(self) -> None:
        self.files, self._earlier = {}, {}

    def add(self, name: str, offset: int, data: bytes) -> None:
        if offset == 0:
            self.files[name] = bytearray()
        if len(self.files.get(name, b"")) == offset:
            self.files[name] += data

    def layout(self, heading: dict[str, Any], ahead: Iterable[Piece], is_torn: bool) -> Layout:
        """Of the run that begins. `is_torn` tells that there is damage among its files."""
        if seal := heading.get("seal"):
            self._restore(seal, ahead)
        elif is_torn and SETTINGS_FILE in self._earlier:  # they never change in a recording
            self.files[SETTINGS_FILE] = bytearray(self._earlier[SETTINGS_FILE])
        settings, stated = self._settings(heading["layout"]), heading["layout"]
        layout = Layout(settings, stated, bytes(self.files.get(ADJUSTMENTS_FILE, b"")) or None)
        is_zeroed = _zero_offsets(layout).any()
        if ADJUSTMENTS_FILE in self.damaged or (not seal and (is_torn or is_zeroed)):
            layout = self._with_sound_zero(layout)
        self._earlier = {name: bytes(content) for name, content in self.files.items()}
        return layout

    def _restore(self, seal: dict[str, Any], ahead: Iterable[Piece]) -> None:
        """Keep the files that have the heading's checksums, from whichever copy has."""
        present = {name: bytes(content) for name, content in self.files.items()}
        spare = find_spare(ahead, seal["sequence_offset"])
        copies = (present, self._earlier, spare[1] if spare else {})
        self.files.clear()
        for name, crc in seal["files"].items():
            sound = [
                each[name] for each in copies if name in each and zlib.crc32(each[name]) == crc
            ]
            if sound:
                self.files[name] = bytearray(sound[0])
            else:
                self.damaged.add(name)

    def _with_sound_zero(self, layout: Layout) -> Layout:
        for content in (layout.adjustments_file, self._earlier.get(ADJUSTMENTS_FILE)):
            if content and _tells_of_zero(content, layout):
                self.files[ADJUSTMENTS_FILE] = bytearray(content)
                return Layout(layout.settings, layout.stated, content)
        self.files.pop(ADJUSTMENTS_FILE, None)
        self.damaged.add(ADJUSTMENTS_FILE)
        kind = _LayoutOfUndatedZero if _zero_offsets(layout).any() else Layout
        return kind(layout.settings, layout.stated)

    def _settings(self, stated: dict[str, Any]) -> Settings:
        if self._supplied:
            if contradiction := _contradiction(self._supplied, stated):
                raise RakeboxError(
                    f"The settings given are not those of {self._path}: {contradiction}. Give "
                    f"{option('ReadOptions.settings')} those that the box had."
                )
            return self._supplied
        try:
            content = bytes(self.files.get(SETTINGS_FILE, b""))
            settings = parse_document(content, Settings, f"The settings file in {self._path}")
            if not _contradiction(settings, stated):
                return settings
        except NewerFormat:
            raise
        except RakeboxError:
            pass
        raise RakeboxError(
            f"The settings file in {self._path} is damaged. Supply the box's settings with "
            f"{option('ReadOptions.settings')}, or use another copy of the file."
        )


def _zero_offsets(layout: Layout) -> Floats:
    return layout.per_channel("zero_counts") - layout.per_channel("nominal_zero_counts")


def _tells_of_zero(content: bytes, layout: Layout) -> bool:
    """Whether an adjustments file is whole, and has the zero that the run used."""
    try:
        stored = parse_document(content, Adjustments, "The zero and span")
    except RakeboxError:
        return False
    if not stored.suit(len(layout.settings.channel_groups)):
        return False
    offsets = stored.zero.offset_counts if stored.zero else 0
    return np.allclose(offsets, _zero_offsets(layout), rtol=0, atol=_ROUNDING_COUNTS)


def _contradiction(settings: Settings, stated: dict[str, Any]) -> str | None:
    """How settings differ from what a run's layout shows of the true ones."""
    scales = np.frombuffer(stated["nominal_pa_per_count"], "<f4")
    groups, names = settings.channel_groups, stated["ambient_names"]
    for what, given, recorded in (
        ("transducers", len(groups), len(scales)),
        ("tips", len(settings.tips), len(stated["pressure_exponents"])),
    ):
        if given != recorded:
            return f"they have {given} {what}, and it has {recorded}"
    for channel, (group, scale) in enumerate(zip(groups, scales, strict=True)):
        # These parts spread their range over 80 to 90 % of 14 bits.
        is_14_bit = group.chip in ("hsc", "ssc", "abp", "ms4525do", "dlvr")
        if is_14_bit and not 0.79 < group.span_pa / abs(scale) / 2**14 < 0.91:
            return f"channel {channel} has another range"
    for name, is_given in (
        ("prandtl_speed_m_s", settings.prandtl),
        ("pneumatic_temperature_k", settings.pneumatic),
        ("rotation_deg", settings.source("rotation")),
    ):
        if bool(is_given) != (name in names):
            return f"only one of the two has a source of {name}"
    return None
