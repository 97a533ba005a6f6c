"""A simulated crew that works through a stack test, for the demonstration and for tests."""

from rakebox.base import RakeboxError
from rakebox.demo.stack import ProbeInStack
from rakebox.stack.field.instrument import Values
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import Step, entries

_MOST_TURNS = 25
_DEGREES_PER_DEFLECTION = 14.0


def typed_values(step: Step, logger: FieldLogger, probe: ProbeInStack) -> Values:
    """What a crew with sound equipment would type at a step that is not a point."""
    stack, gauge = probe.stack, logger.setup.gauge
    by_entry: dict[type, Values] = {
        entries.Inspection: {"undamaged": True, "bend_deg": 0.5, "mark_error_mm": 2.0},
        entries.Calibrations: {
            "gauge_error_pa": 1.0,
            "gauge_days": 20,
            "thermometer_days": 6,
            "barometer_days": 6,
            "barometer_error_abs_pa": 100.0,
            "probe_days": 40,
            "probe_test_count": 2,
        },
        entries.InclinometerCheck: {"block_deg": 30.0, "angle_deg": 30.2},
        entries.RotationCheck: {"offset_deg": 0.0},
        entries.LeakCheck: {"start_pa": gauge.leak_pressure_pa, "change_pa": 2.0, "held_s": 15.0},
        entries.ResponseTime: {"response_s": 30.0},
        entries.CyclonicCheck: {"mean_yaw_deg": 0.8 * stack.swirl_deg},
        entries.GaugeCheck: {
            "reference_pa": 0.7 * gauge.range_pa,
            "reading_pa": 0.7 * gauge.range_pa + 1,
        },
        entries.ThermometerCheck: {"reference_degc": 55.0, "temperature_degc": 55.4},
        entries.StackGas: {
            "barometer_abs_pa": stack.barometer_pa,
            **{
                name: getattr(stack, name)
                for name in ("static_pa", "co2_percent", "o2_percent", "moisture_percent")
            },
        },
    }
    return by_entry.get(step.entry, {})


def null_probe(logger: FieldLogger, probe: ProbeInStack) -> None:
    """Turn the probe by the needle alone."""
    for _ in range(_MOST_TURNS):
        needle = logger.needle()
        probe.turn_to(probe.angle_deg + _DEGREES_PER_DEFLECTION * needle.deflection)
        if needle.nulled:
            return
    raise RakeboxError("The simulated crew found no yaw null. Check the box's settings.")


def take_step(step: Step, logger: FieldLogger, probe: ProbeInStack) -> list[str]:
    """Points and zeros are read from the instrument, and the rest is typed."""
    if step.point is None:
        probe.withdraw()
        return logger.confirm(step, typed_values(step, logger, probe) or logger.measure(step))
    probe.move_to(step.point)
    if logger.setup.reads_yaw:
        null_probe(logger, probe)
    else:
        probe.turn_to(0.0)
    return logger.confirm(step, logger.measure(step))


def work_through(logger: FieldLogger, probe: ProbeInStack, until: str | None = None) -> None:
    """Take every step that is due, stopping before the one whose key is `until`."""
    while (step := logger.next_step()) and step.key != until:
        if (faults := take_step(step, logger, probe)) and step.run is None:
            raise RakeboxError(f"The simulated test stopped: {faults[0]}. Check the box.")
