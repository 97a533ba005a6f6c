"""The demo's survey of a simulated duct."""

from pathlib import Path
from typing import NamedTuple

from rakebox.base import PathLike
from rakebox.demo.duct import TwoVortexDuct
from rakebox.demo.traverses import SIMULATED_TIMING, duct_traverse
from rakebox.probes.multihole import Calibration
from rakebox.reports.figures import save_figure
from rakebox.sources import ReadOptions
from rakebox.sources.box import Box
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.survey.duct import RoundDuct
from rakebox.survey.picture import survey_figure
from rakebox.survey.plan import plan_survey
from rakebox.survey.rake import Rake
from rakebox.survey.results import SurveyResults, analyse_survey
from rakebox.survey.stations import reduce_survey
from rakebox.survey.vtk import write_vtk
from rakebox.tables import write_table
from rakebox.workflows.acquisition import StationFile, acquire
from rakecore import gas

_INCH = 0.0254
_TITLE = "Simulated survey: a ten-tip rake behind an S-duct"


class DemoSurvey(NamedTuple):
    results: SurveyResults
    true_mass_flow_kg_s: float
    files: tuple[Path, ...]


def demo_survey(
    folder: PathLike, calibration: Calibration, virtual: VirtualBox, box: Box
) -> DemoSurvey:
    """Survey the two-vortex duct on Reichert and Wendt's grid: 1/4 inch by 10°."""
    files = tuple(Path(folder, f"simulated-duct.{end}") for end in ("survey", "csv", "png", "vtk"))
    raw, table, picture, vtk = files
    raw.unlink(missing_ok=True)  # an earlier demo's
    duct = TwoVortexDuct()
    rake = Rake.evenly_spaced(len(box.tip_names), _INCH)
    plan = plan_survey(RoundDuct(diameter_m=duct.diameter_m), rake, step_m=_INCH / 4)
    file = StationFile.create(raw, plan)
    acquire(file, box, duct_traverse(virtual, plan), SIMULATED_TIMING)

    air = ReadOptions(p_ref_pa=gas.STANDARD_PRESSURE, temperature_k=gas.ROOM_TEMPERATURE)
    results = analyse_survey(reduce_survey(file, calibration, options=air))
    write_table(table, results.table)
    save_figure(survey_figure(results, _TITLE), picture)
    write_vtk(results, vtk)
    return DemoSurvey(results, duct.mass_flow_kg_s(), files)
