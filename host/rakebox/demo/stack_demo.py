"""A whole stack test on the virtual box, from the wind tunnel to the report."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from rakebox.base import RakeboxError
from rakebox.demo.crew import work_through
from rakebox.demo.prism import SimulatedPrism
from rakebox.demo.stack import ProbeInStack, SimulatedStack
from rakebox.sources import connect
from rakebox.sources.box import load_settings
from rakebox.sources.box.virtual.air import SENSOR_LAG_S
from rakebox.sources.box.virtual.box import SIMULATED_NOISE_PA, VirtualBox
from rakebox.stack.field.instrument import Instrument
from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import StackSetup
from rakebox.stack.logbook.setup import Gauge
from rakebox.stack.probe.calibrate import calibrate_probe
from rakebox.stack.probe.file import ProbeCalibration, ProbeDetails
from rakebox.stack.report.certificate import write_certificate
from rakebox.stack.report.page import write_stack_report
from rakebox.stack.report.workbook import write_stack_workbook
from rakebox.stack.results.summary import StackResults
from rakebox.stack.traverse.layout import plan_traverse
from rakebox.stack.traverse.site import Site
from rakebox.tables import write_table

_INCLINOMETER_LAG_S = 0.06


@contextmanager
def virtual_stack() -> Iterator[tuple[str, ProbeInStack]]:
    """The port of a virtual box, and the probe whose pressures, angle and temperature it feels."""
    with VirtualBox(load_settings("pico-probe")) as virtual:
        felt_k = 0.0

        def follow(probe: ProbeInStack) -> None:
            nonlocal felt_k
            virtual.air.set_ports(probe.ports_pa)
            virtual.air.set_values(
                rotation_deg=probe.angle_deg,
                temperature_k=probe.temperature_k,
                p_ref_pa=probe.stack.barometer_pa,
            )
            time.sleep(_INCLINOMETER_LAG_S if probe.temperature_k == felt_k else SENSOR_LAG_S)
            felt_k = probe.temperature_k

        virtual.air.set_flaws(noise_pa=SIMULATED_NOISE_PA)
        probe = ProbeInStack(on_change=follow)
        probe.withdraw()
        yield virtual.port, probe


def calibrate_prism(folder: Path) -> ProbeCalibration:
    """The simulated prism's calibration, from a tunnel sheet that is written in `folder`."""
    write_table(folder / "tunnel.csv", SimulatedPrism().tunnel_table())
    details = ProbeDetails(name="Simulated prism", head="prism", tunnel="Simulated")
    return calibrate_probe(folder / "tunnel.csv", details=details)


def simulated_setup(probe: ProbeCalibration) -> StackSetup:
    """A 16-point test of the simulated stack."""
    size = SimulatedStack().diameter_m
    site = Site(depth_m=size, width_m=size, port_length_m=0.3, before_m=4 * size, after_m=2 * size)
    return StackSetup(
        traverse=plan_traverse(site),
        probe=probe,
        averaging_s=0.3,
        gauge=Gauge(kind="two-way", range_pa=1000.0),
        source="Simulated stack",
        process="Simulated swirling flow after a wet scrubber",
        equipment="Virtual box",
    )


def run_stack_demo(folder: Path, units: str) -> tuple[StackResults, pd.DataFrame]:
    """The results, and each point against the velocity that the simulation knows."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RakeboxError(f"{folder} exists and is not an empty folder. Name a new one with -o.")
    folder.mkdir(parents=True, exist_ok=True)
    calibration = calibrate_prism(folder)
    calibration.save(folder / "probe.json")
    setup = simulated_setup(calibration)
    with virtual_stack() as (port, probe), connect(port) as box:
        logger = FieldLogger.create(folder / "test.sqlite", setup, Instrument(box))
        work_through(logger, probe)
    results = logger.results()
    write_certificate(calibration, folder / "certificate.html", units=units)
    write_stack_report(results, folder / "report.html", units=units)
    write_stack_workbook(results, folder / "report.xlsx", units=units)
    points = results.point_table()[["point", "yaw_deg", "pitch_deg", "velocity_m_s"]]
    known = pd.Series([probe.stack.axial_m_s(point) for point in setup.traverse.points])
    return results, points.assign(
        known_m_s=known, error_percent=100 * (points.velocity_m_s / known - 1)
    )
