"""Says what an interval leaves out, so that nobody takes it for more than it is."""

from collections.abc import Sequence

from rakebox.probes.multihole.calibration import TipCalibration
from rakebox.probes.multihole.uncertainty.inputs import InputUncertainties
from rakebox.probes.multihole.uncertainty.tip import errors_of


def omissions(tip: TipCalibration, inputs: InputUncertainties) -> list[str]:
    """Each cause of error that has no figure, with the options that would give it one."""
    five, mounting, rig = inputs.transducers, tip.mounting, tip.rig
    stated = {
        "the transducers' noise (--u-pressure or --noise)": (
            inputs.u_pressure_pa or any(one.noise_pa for one in five)
        ),
        "zero drift (--zero-drift)": any(one.zero_drift_pa for one in five),
        "the transducers' accuracy (--percent-of-reading, --percent-of-span)": any(
            one.reading_percent or one.span_percent for one in five
        ),
        "the mounting (--u-mounting)": (
            inputs.u_mounting_deg or mounting.u_pitch_deg or mounting.u_yaw_deg
        ),
        "the density inputs (--u-p-ref, --u-temperature, --u-humidity)": inputs.states_density,
        "errors common to the whole calibration (calibrate --u-cal-datum, --u-cal-dynamic)": (
            rig.u_datum_deg or rig.u_dynamic_percent
        ),
        "the effect of speed (calibrate at several speeds)": (
            len(errors_of(tip).analysis.levels) > 1
        ),
    }
    return [cause for cause, figure in stated.items() if not figure]


def describe_omissions(left_out: Sequence[str], inputs: InputUncertainties) -> str:
    basis = (
        "The uncertainties"
        if inputs.states_pressures
        else "With no transducer figures, the uncertainties rest on the calibration's scatter. They"
    )
    causes = [*left_out, "any change in the probe, or turbulence and shear unlike the rig's"]
    return f"{basis} leave out: {'; '.join(causes)}."
