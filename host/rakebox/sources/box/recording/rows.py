"""A recording as rows, one per scan and tip: the raw pressures, or what the box computed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rakebox.base import PathLike, RakeboxError, warn
from rakebox.measurement import Announcer, Samples
from rakebox.measurement.tip_names import assign_tips
from rakebox.probes.multihole import Flow
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.samples import GAS_STATE, samples_of
from rakebox.sources.box.scans import Scans
from rakebox.sources.files.options import ReadOptions
from rakebox.tables.writer import with_passed_through


def _blocks(path: PathLike) -> Iterator[tuple[Recording, Scans]]:
    recording = Recording(path)
    for scans in recording:
        yield recording, scans
    if not recording.tally.scans:
        cause = (
            "the heading of its scans is damaged"
            if recording.tally.lost_scans
            else "it has no scans"
        )
        raise RakeboxError(f"{path} gives no rows: {cause}. Use another copy, or record again.")
    recording.tally.warn_of_shortfalls(path)


def _kept_positions(layout: Layout, names: Sequence[str | None]) -> dict[int, str]:
    if unused := [own for own, name in zip(layout.tip_names, names, strict=True) if name is None]:
        warn(f"Tips without a calibration are left out: {', '.join(unused)}.")
    return {position: name for position, name in enumerate(names) if name is not None}


def _positions_to_reduce(
    layout: Layout, options: ReadOptions, calibrated_tips: Sequence[str]
) -> dict[int, str]:
    names = layout.tip_names
    if options.tip in names:
        return {names.index(options.tip): options.tip}
    if options.tip is not None:
        if len(names) == 1:
            return {0: options.tip}
        raise RakeboxError(f"The recording has no tip '{options.tip}'. It has: {', '.join(names)}.")
    if not calibrated_tips:
        return dict(enumerate(names))
    return _kept_positions(layout, assign_tips(layout.given_names, calibrated_tips))


def recording_samples(
    path: PathLike, options: ReadOptions, calibrated_tips: Sequence[str]
) -> Iterator[Samples]:
    """The raw counts as pressures, to be reduced again."""
    for recording, scans in _blocks(path):
        samples = samples_of(
            scans, path, _positions_to_reduce(scans.layout, options, calibrated_tips)
        )
        yield replace(samples.restated(options), progress=recording.progress)


def exported_pieces(path: PathLike, *, with_pressures: bool = False) -> Iterator[pd.DataFrame]:
    """What the box itself computed, in the columns that `reduce` writes."""
    announcer = Announcer()
    for _, scans in _blocks(path):
        layout = scans.layout
        announcer.add(layout.provenance, path)
        tips = _kept_positions(layout, (layout.calibration or {}).get("tips", layout.tip_names))
        flow = Flow.allocate(len(scans) * len(tips))
        for index, position in enumerate(tips):
            flow[index :: len(tips)] = scans.flow(position)
        frame = flow.to_frame()
        codes = np.tile(np.arange(len(tips)), len(scans))
        frame.insert(0, "tip", pd.Categorical.from_codes(codes, list(tips.values())))
        samples = samples_of(scans, path, tips)
        frame = with_passed_through(frame, samples.passed_through)
        if with_pressures:
            frame[samples.head.columns] = samples.ports.T
            for name in GAS_STATE:
                frame[name] = np.repeat(scans.ambient[name], len(tips))
        yield frame


def read_recording(path: PathLike) -> pd.DataFrame:
    """What the box itself computed, with the pressures behind it. `reduce` computes it afresh.

    Args:
        path: A recording, or a log from `rakebox download`.

    Returns:
        A table with a row for each scan and tip. Its columns' names end in their SI unit.

    Example:
        >>> with rakebox.connect("virtual") as box:
        ...     _ = rakebox.record(box, "run.rbx", scans=3, rate_hz=50)
        >>> table = rakebox.read_recording("run.rbx")
        >>> len(table), table["scan"].unique().tolist()
        (30, [0, 1, 2])
    """
    return pd.concat(exported_pieces(path, with_pressures=True), ignore_index=True)
