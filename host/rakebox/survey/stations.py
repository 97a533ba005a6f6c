"""Reduces a survey's stored pressures, and turns the results into the duct's frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rakebox.base import Floats, Ints, RakeboxError, Texts, warn
from rakebox.base.wording import in_runs
from rakebox.measurement import Announcer, Average, Conditions, Provenance, Samples
from rakebox.measurement.provenance import combined
from rakebox.measurement.tip_names import assign_tips
from rakebox.measurement.transducers import TransducerFigures
from rakebox.probes.multihole import Calibration, Flow, TipCalibration, reduce_rows
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties, Parts, completed
from rakebox.probes.multihole.uncertainty.omissions import describe_omissions, omissions
from rakebox.probes.multihole.uncertainty.rows import NOTHING_STATED, row_uncertainty
from rakebox.sources import ReadOptions
from rakebox.survey.plan import SurveyPlan
from rakebox.survey.points import NOT_MEASURED, QUANTITIES, UNSETTLED, PointErrors, SurveyPoints
from rakebox.workflows.acquisition import StationFile, StationReading, TipReading
from rakecore import flags

_UNCERTAIN = QUANTITIES[:5]  # an error of density shows in the velocity
_STEADY_INLET = 0.01  # of the mean dynamic pressure


def reduce_survey(
    file: StationFile[SurveyPlan],
    calibration: Calibration,
    *,
    options: ReadOptions | None = None,
    inputs: InputUncertainties = NOTHING_STATED,
    parts: Parts | None = None,
    inlet_channel: str | None = None,
) -> SurveyPoints:
    """A row for every planned point.

    The reference pressure, temperature, gas and tips of `options` go before those stored.
    `inlet_channel` is a spare channel that read the inlet's total pressure.
    """
    plan, readings, options = file.plan, file.readings(), options or ReadOptions()
    if not readings:
        raise RakeboxError(f"{file.path} has no readings yet. Use `rakebox survey take` or import.")
    announcer = Announcer()
    tips = _calibrated_tips(readings, calibration, plan, options.tips, announcer)
    shape = (len(file.stations), len(tips))
    values, found = np.full((*shape, len(QUANTITIES)), np.nan), np.full(shape, NOT_MEASURED)
    spreads = np.zeros((2, *shape, len(_UNCERTAIN)))
    taken = np.array(list(readings)) - 1
    left_out: dict[str, None] = {}
    stored = combined(each.provenance.beside(calibration.identity) for each in readings.values())
    announcer.add(calibration.provenance)
    for position, tip in enumerate(tips):
        if tip is None:
            found[taken, position] = flags.UNCALIBRATED
            continue
        own = [reading.tips[position] for reading in readings.values()]
        samples = _stored_samples(own, stored, file).restated(options)
        announcer.add(samples.provenance, file.path)
        # The tip's figures at its worst station stand for all, as where a zero came only later.
        figures = max((one.transducers for one in own), key=_total_drift)
        own_inputs = completed(inputs, figures, parts or Parts(), stored.offset_limit_pa)
        left_out |= dict.fromkeys(omissions(tip, own_inputs))
        values[taken, position], found[taken, position], spreads[:, taken, position] = _reduce_tip(
            tip, own, samples, own_inputs
        )

    names = np.array([tip.name if tip else str(n) for n, tip in enumerate(tips, 1)], object)
    omitted = describe_omissions(list(left_out), own_inputs)
    points = _in_duct(plan, values, found, spreads, names, omitted)
    inlet = _inlet_total(readings, inlet_channel, points) if inlet_channel else None

    return replace(points, inlet_total_pa=inlet, provenance=announcer.provenance)


def _total_drift(transducers: Sequence[TransducerFigures]) -> float:
    return sum(one.zero_drift_pa for one in transducers)


def _in_duct(
    plan: SurveyPlan, values: Floats, found: Ints, spreads: Floats, names: Texts, omitted: str
) -> SurveyPoints:
    """From arrays by station and tip, in the tips' frames, to rows in the duct's frame."""
    turns, stations = _turns(plan), plan.stations()
    velocity = np.einsum("stij,stj->sti", turns[..., :3, :3], values[..., :3])
    values = np.concatenate([velocity, values[..., 3:]], axis=-1)
    random, systematic = np.einsum(
        "stij,kstj->kstji", turns[..., : len(_UNCERTAIN)], np.nan_to_num(spreads)
    )
    inside = np.array([plan.tips_inside(position) for position in stations])
    y, z = np.stack([plan.tip_places(position) for position in stations], axis=1)
    rows, positions = np.nonzero(inside)
    return SurveyPoints(
        plan.duct,
        y[inside],
        z[inside],
        values[inside],
        found[inside],
        rows + 1,
        names[positions],
        PointErrors(random[inside], systematic[inside], omitted),
        planned=True,
    )


def _calibrated_tips(
    readings: dict[int, StationReading],
    calibration: Calibration,
    plan: SurveyPlan,
    placed: Sequence[str],
    announcer: Announcer,
) -> list[TipCalibration | None]:
    named = {
        station: tuple(tip.name for tip in reading.tips) for station, reading in readings.items()
    }
    assigned = {
        names: assign_tips(names, calibration.tip_names, placed, "ReadOptions.tips", announcer.say)
        for names in set(named.values())
    }
    first = assigned[next(iter(named.values()))]
    if others := [station for station, names in named.items() if assigned[names] != first]:
        raise RakeboxError(
            f"The box had other tips at stations {in_runs(others)} than at the first taken. "
            "Take them again with `rakebox survey take --redo`."
        )
    tips = [calibration.tip(name) if name else None for name in first]
    for tip, on_rake in zip(tips, plan.rake.tips, strict=True):
        mounted = tip and (tip.mounting.pitch_deg or tip.mounting.yaw_deg)
        if mounted and (on_rake.pitch_deg or on_rake.yaw_deg):
            warn(
                "The calibration has mounting angles and the rake has misalignments. Both are "
                "applied: check that they are not the same angles."
            )
            break
    return tips


def _reduce_tip(
    tip: TipCalibration, own: Sequence[TipReading], samples: Samples, inputs: InputUncertainties
) -> tuple[Floats, Ints, Floats]:
    """(values, flags, random and systematic uncertainties) by station, in the tip's frame."""
    ports, conditions = samples.ports, samples.conditions
    flow = reduce_rows(tip, ports, conditions, samples.flags)
    found = flow.flags.astype(int) | UNSETTLED * np.array([one.unsettled for one in own])

    counts = np.array([one.average.readings if one.average else 1 for one in own], float)
    stated = row_uncertainty(tip, ports, conditions, flow, inputs, counts)
    random, systematic = (
        np.array([part[name] for name in _UNCERTAIN]).T
        for part in (stated.random, stated.systematic)
    )
    random = np.fmax(random, _scatter_of_mean(tip, own, conditions))
    return _values(flow), found, np.array([random, systematic])


def _stored_samples(
    own: Sequence[TipReading], provenance: Provenance, file: StationFile[SurveyPlan]
) -> Samples:
    """A row for each station, with one tip's means."""

    names = ("p_ref_pa", "temperature_k", "gas_constant", "gamma", "resolution_pa")
    return Samples(
        origin=str(file.path),
        lines=np.arange(len(own)),
        tips=None,
        ports=np.transpose([one.ports_pa for one in own]),
        conditions=Conditions(
            *(np.array([getattr(one.average, n, np.nan) for one in own]) for n in names)
        ),
        flags=np.array([one.flags for one in own], np.uint16),
        provenance=provenance,
    )


def _values(flow: Flow) -> Floats:
    return np.vstack([flow.velocity_m_s, flow.p_total_pa, flow.p_static_pa, flow.density_kg_m3]).T


def _scatter_of_mean(
    tip: TipCalibration, own: Sequence[TipReading], conditions: Conditions
) -> Floats:
    """From the results of a station's blocks, which hold turbulence as well as noise."""
    blocks = [np.array(one.average.blocks_pa if one.average else [one.ports_pa]) for one in own]
    station = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
    results = _values(reduce_rows(tip, np.concatenate(blocks).T, conditions[station]))
    scatter = np.zeros((len(blocks), len(_UNCERTAIN)))
    for row in range(len(blocks)):
        solved = results[(station == row) & np.isfinite(results[:, 0]), : len(_UNCERTAIN)]
        if len(solved) > 1:
            scatter[row] = Average(solved).standard_error
    return scatter


def _turns(plan: SurveyPlan) -> Floats:
    """Shape (stations, tips, quantities, quantities): from each tip's frame into the duct's."""
    rotations = [plan.rotation_deg(position) for position in plan.stations()]
    distinct, which = np.unique(rotations, return_inverse=True)
    tips = range(len(plan.rake.tips))
    turns = np.tile(np.eye(len(QUANTITIES)), (len(distinct), len(tips), 1, 1))
    turns[..., :3, :3] = [[plan.rake.to_duct(tip, angle) for tip in tips] for angle in distinct]
    return turns[which]


def _inlet_total(readings: dict[int, StationReading], channel: str, points: SurveyPoints) -> float:
    totals = np.array([reading.spare_pa(channel) for reading in readings.values()])
    *_, p_total, p_static, _ = points.values[points.usable].T
    if len(p_total) and np.ptp(totals) > _STEADY_INLET * np.mean(p_total - p_static):
        warn(
            f"The inlet's total pressure went from {totals.min():.1f} to {totals.max():.1f} Pa "
            "during the survey. Its mean is used, and the change shows as false distortion."
        )
    return float(totals.mean())
