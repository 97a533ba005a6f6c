"""A recording as rows, one per scan and tip: the raw pressures, or what the box computed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rakebox.base.errors import RakeboxError, warn
from rakebox.base.files import PathLike
from rakebox.measurement.samples import Conditions, Readings, ReadOptions
from rakebox.measurement.tip_names import assign_tips
from rakebox.probes.multihole.flow import Flow
from rakebox.sources.box.layout import Layout
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.scans import Scans
from rakebox.sources.box.settings.probes import AUXILIARY_FLAGS, auxiliary_flags
from rakecore import flags

_GAS_STATE = ("p_ref_pa", "temperature_k", "water_fraction")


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
    recording.warn_of_shortfalls()


def _interleaved(per_tip: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.stack(per_tip, axis=1).reshape(-1, *per_tip[0].shape[1:])


def _scan_columns(scans: Scans, tips: int) -> dict[str, NDArray[Any]]:
    """Each scan's number, time, spare channels and auxiliary values, once for each tip."""
    columns: dict[str, NDArray[Any]] = {
        "scan": scans.number,
        "time_s": scans.time_s,
        **{f"{name}_pa": scans.spare_pa(name) for name in scans.layout.settings.spares},
        **{name: values for name, values in scans.ambient.items() if name not in _GAS_STATE},
    }
    for name in AUXILIARY_FLAGS.keys() & columns.keys():
        columns[name] = np.array([auxiliary_flags(name, value) for value in columns[name]], object)
    return {name: np.repeat(values, tips) for name, values in columns.items()}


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


def _conditions(scans: Scans, position: int, options: ReadOptions) -> Conditions:
    """The recording's own, except for what the user states."""
    own = scans.conditions(position)
    p_ref = own.p_ref if options.p_ref_pa is None else options.p_ref_pa
    temperature = own.temperature if options.temperature_k is None else options.temperature_k
    if options.gas:
        return Conditions.of(len(scans), p_ref, temperature, options.gas, own.resolution)
    return replace(
        own,
        p_ref=np.broadcast_to(p_ref, len(scans)),
        temperature=np.broadcast_to(temperature, len(scans)),
    )


def recording_readings(
    path: PathLike, options: ReadOptions, calibrated_tips: Sequence[str]
) -> Iterator[Readings]:
    """The raw counts as pressures, to be reduced again."""
    for recording, scans in _blocks(path):
        tips = _positions_to_reduce(scans.layout, options, calibrated_tips)
        scans.layout.announce_stated_gas(
            p_ref=options.p_ref_pa is None, temperature=options.temperature_k is None
        )
        conditions = [vars(_conditions(scans, position, options)) for position in tips]
        found = _interleaved([scans.source_flags(position) for position in tips])
        if options.p_ref_pa is not None and options.temperature_k is not None:
            found &= ~np.uint16(flags.AMBIENT_FAULT)
        yield Readings(
            path=recording.path,
            lines=np.repeat(scans.number, len(tips)),
            tips=np.tile(np.array(list(tips.values()), dtype=object), len(scans)),
            ports=_interleaved([scans.ports_pa(position) for position in tips]).T,
            conditions=Conditions(
                **{
                    name: _interleaved([each[name] for each in conditions])
                    for name in conditions[0]
                }
            ),
            flags=found,
            other=_scan_columns(scans, len(tips)),
            progress=recording.progress,
            transducers={
                name: scans.layout.transducers(position, scans.average)
                for position, name in tips.items()
            },
        )


def exported_pieces(path: PathLike, *, with_pressures: bool = False) -> Iterator[pd.DataFrame]:
    """What the box itself computed, in the columns that `reduce` writes."""
    for _, scans in _blocks(path):
        layout = scans.layout
        layout.announce_stated_gas()
        tips = _kept_positions(layout, (layout.calibration or {}).get("tips", layout.tip_names))
        flow = Flow.allocate(len(scans) * len(tips))
        for index, position in enumerate(tips):
            flow[index :: len(tips)] = scans.flow(position)
        frame = flow.to_frame()
        codes = np.tile(np.arange(len(tips)), len(scans))
        frame.insert(0, "tip", pd.Categorical.from_codes(codes, list(tips.values())))
        for name, values in _scan_columns(scans, len(tips)).items():
            frame[f"input_{name}" if name in frame else name] = values
        if with_pressures:
            ports = _interleaved([scans.ports_pa(position) for position in tips])
            frame[[f"p{port}_pa" for port in range(1, 6)]] = ports
            for name in _GAS_STATE:
                frame[name] = np.repeat(scans.ambient[name], len(tips))
        yield frame


def read_recording(path: PathLike) -> pd.DataFrame:
    """What the box computed, with the five pressures behind it: one row per scan and tip."""
    return pd.concat(exported_pieces(path, with_pressures=True), ignore_index=True)
