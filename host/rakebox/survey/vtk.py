"""A survey as a legacy VTK file, for ParaView. Binary, since VTK reads no NaN from text."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay, QhullError

from rakebox.base import PathLike, RakeboxError
from rakebox.base.files import atomic_output
from rakebox.survey.results import SurveyResults

_VERTEX, _TRIANGLE = 1, 5


def write_vtk(results: SurveyResults, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """The table's points in the plane x = 0, joined by triangles. Always in SI."""
    if Path(path).suffix.lower() != ".vtk":
        raise RakeboxError(f"{path} is to be a VTK file. End its name in .vtk.")
    table = results.table
    places = table[["y_m", "z_m"]].to_numpy()
    try:
        cells, kind = Delaunay(places).simplices, _TRIANGLE
    except QhullError:  # a single traverse
        cells, kind = np.arange(len(places))[:, None], _VERTEX
    velocity = [f"velocity_{axis}_m_s" for axis in "xyz"]
    scalars = table.select_dtypes("number").drop(columns=["y_m", "z_m", *velocity])
    scalars = scalars.dropna(axis=1, how="all").assign(flagged=table["flags"] != "")
    simulated = ", simulated" if results.field.points.provenance.simulated else ""
    sections = [
        (f"# vtk DataFile Version 3.0\nrakebox survey, SI units{simulated}\nBINARY", None),
        ("DATASET UNSTRUCTURED_GRID", None),
        (f"POINTS {len(places)} double", np.insert(places, 0, 0, axis=1)),
        (f"CELLS {len(cells)} {cells.size + len(cells)}", np.insert(cells, 0, cells.shape[1], 1)),
        (f"CELL_TYPES {len(cells)}", np.full(len(cells), kind)),
        (f"POINT_DATA {len(places)}", None),
        ("VECTORS velocity_m_s double", table[velocity].to_numpy()),
        (f"FIELD values {scalars.shape[1] + 1}", None),
        (f"cross_flow_m_s 3 {len(places)} double", np.insert(table[velocity[1:]], 0, 0, axis=1)),
        *((f"{name} 1 {len(own)} double", own.to_numpy(float)) for name, own in scalars.items()),
    ]
    with atomic_output(path, inputs) as scratch, scratch.open("wb") as file:
        for heading, numbers in sections:
            file.write(heading.encode() + b"\n")
            if numbers is not None:
                file.write(numbers.astype(">f8" if numbers.dtype.kind == "f" else ">i4").tobytes())
                file.write(b"\n")
