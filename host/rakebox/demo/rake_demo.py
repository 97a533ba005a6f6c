"""The demo: a simulated rake through the whole product."""

from collections.abc import Callable
from pathlib import Path
from warnings import catch_warnings, filterwarnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rakebox.base import RakeboxError
from rakebox.base.files import write_text
from rakebox.demo.survey_demo import demo_survey
from rakebox.probes.multihole import Calibration
from rakebox.probes.simulated.rake import (
    FLOW_ROWS,
    rake_calibration_table,
    swirling_flow,
)
from rakebox.reports.figures import new_figure, save_figure
from rakebox.sources import connect
from rakebox.sources.box.recording.recorder import record
from rakebox.sources.box.recording.rows import read_recording
from rakebox.sources.box.virtual.box import simulated_rake
from rakebox.tables import write_table
from rakebox.workflows.calibrate import calibrate
from rakebox.workflows.reduce import reduce

_TIPS = 10
_MARKER = "SIMULATED.txt"
_RECORDING = "run.rbx"


def run_demo(folder: Path, tell: Callable[[str], None]) -> None:
    """Fill `folder` with the demo's files, and `tell` of each step."""
    _claim(folder)
    tell("All data in this demo is simulated: the probes, the transducers and the flow.")
    write_table(folder / "jet.csv", rake_calibration_table(_TIPS))
    calibration = calibrate(folder / "jet.csv")
    calibration.save(folder / "calibration.json")
    worst = max(tip.fit.direction_deg for tip in calibration.tips)
    tell(f"Calibrated {_TIPS} tips from jet.csv; the worst fits within {worst:.3f}° RMS.")

    with simulated_rake(zeroed=True) as virtual, connect(virtual.port) as box, catch_warnings():
        filterwarnings("ignore", ".*readings are simulated")  # as the first line has said
        box.upload(calibration)
        interpreter = "MicroPython" if virtual.interpreter == "micropython" else "CPython"
        tell(f"Uploaded calibration.json to a virtual box: the firmware under {interpreter}.")
        tally = record(box, folder / _RECORDING, scans=FLOW_ROWS, calibration=calibration)
        tell(tally.summary(_RECORDING))
        _reduce_recording(folder, calibration, tell)

        survey = demo_survey(folder, calibration, virtual, box)
    found = survey.results.integrals["mass_flow_kg_s"]
    tell(
        f"Surveyed a duct with two vortices: {found:.3f} kg/s, where the simulation holds "
        f"{survey.true_mass_flow_kg_s:.3f} kg/s."
    )
    tell(f"Look at flow.png and simulated-duct.png in {folder}; the tables lie beside them.")


def _claim(folder: Path) -> None:
    """Only a folder that an earlier demo has marked may have its files replaced."""
    names = ("jet.csv", "calibration.json", _RECORDING, "flow.csv", "flow.png", "simulated-duct.*")
    taken = [path for name in names for path in folder.glob(name)]
    if taken and not (folder / _MARKER).exists():
        raise RakeboxError(f"The demo would replace {taken[0]}. Name another folder with -o.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _RECORDING).unlink(missing_ok=True)
    write_text(folder / _MARKER, "`rakebox demo` made these files. All their data is simulated.\n")


def _reduce_recording(folder: Path, calibration: Calibration, tell: Callable[[str], None]) -> None:
    flow = reduce(calibration, folder / _RECORDING)
    write_table(folder / "flow.csv", flow)
    save_figure(_flow_figure(flow), folder / "flow.png")
    on_box = read_recording(folder / _RECORDING)
    apart = np.hypot(on_box["pitch_deg"] - flow["pitch_deg"], on_box["yaw_deg"] - flow["yaw_deg"])
    pitch, yaw, _, _ = (true[flow["scan"], flow["tip"].cat.codes] for true in swirling_flow(_TIPS))
    error = np.hypot(flow["pitch_deg"] - pitch, flow["yaw_deg"] - yaw)
    tell(
        f"Reduced the raw counts to flow.csv: {np.sqrt(np.mean(error**2)):.3f}° RMS from the "
        f"simulated flow, and at most {apart.max():.3f}° from the box's own results."
    )


def _flow_figure(flow: pd.DataFrame) -> Figure:
    figure = new_figure(9, 4.6)
    axes = figure.add_subplot()
    position = flow["tip"].cat.codes + 1
    speed = flow.assign(tip=position).pivot(index="tip", columns="time_s", values="speed_m_s")
    shading = axes.pcolormesh(speed.columns, speed.index, speed, shading="nearest", cmap="viridis")
    figure.colorbar(shading, label="Speed (m/s)")
    shown = flow["scan"] % 10 == 5
    arrows = axes.quiver(
        flow["time_s"][shown],
        position[shown],
        flow["velocity_y_m_s"][shown],
        flow["velocity_z_m_s"][shown],
        color="white",
        edgecolor="black",
        linewidth=0.4,
        scale=190,
        width=0.004,
    )
    key = axes.quiverkey(arrows, 0.97, 1.04, 5, "5 m/s across the flow", labelpos="W")
    key.set_in_layout(False)
    axes.set(xlabel="Time (s)", ylabel="Tip", yticks=speed.index, ylim=(0.5, _TIPS + 0.5))
    axes.set_title("Simulated: a vortex wanders along a ten-tip rake", loc="left")
    return figure
