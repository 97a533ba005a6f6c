"""Opening a stack test, or starting one."""

import asyncio
from pathlib import Path
from typing import Any, get_args

from nicegui import ui

from rakebox.base import RakeboxError
from rakebox.stack.field.start import site_traverse, start_test
from rakebox.stack.logbook.setup import Method
from rakebox.web.bench import Bench
from rakebox.web.folder import Folder
from rakebox.web.pages.frame import View
from rakebox.web.pages.parts import Refusal, ValueField, block, button, choice, heading, text_field
from rakebox.web.practice import create_simulated_test

_SUFFIX = ".sqlite"
_NO_FILE = "none"
_GAUGES = {"two-way": "electronic, both signs", "electronic": "electronic", "fluid": "fluid"}
_WALLS = {
    "none": "none",
    "brick": "default for brick",
    "other": "default for other walls",
    "measured": "measured",
}
# name: (label, required)
_SITE = {
    "depth_m": ("Diameter, or depth along the probe", True),
    "width_m": ("Width, or second diameter", False),
    "port_length_m": ("Port length, outer face to inside wall", True),
    "before_m": ("From the disturbance before", False),
    "after_m": ("To the disturbance after", False),
    "point_count": ("Number of points", False),
    "port_count": ("Number of ports", False),
}
_INSTRUMENTS = {
    "pitot_coefficient": ("Coefficient of a Type S tube", False),
    "scribe_offset_deg": ("Scribe-line offset", False),
    "range_pa": ("Gauges' highest reading", True),
    "division_pa": ("Division of a fluid gauge", False),
    "averaging_s": ("Time to average at a point", False),
    "run_count": ("Number of runs", False),
}
_TEXTS = {
    "load": "Load",
    "source": "Site and location",
    "process": "Process",
    "equipment": "Equipment",
    "port_directions": "Directions of the ports",
    "tester": "Tester",
}


def start_page(bench: Bench, view: View, problem: str = "") -> None:
    async def simulate() -> None:
        path = bench.folder.unused("simulated-stack", _SUFFIX)
        await asyncio.to_thread(create_simulated_test, path)
        ui.navigate.to(view.url(test=path.name))

    with block("card"):
        heading("Open a test")
        refusal = Refusal()
        refusal.show(problem)
        names = bench.folder.names(_SUFFIX)
        if not names:
            ui.label(f"There is no test in {bench.folder.path} yet.")
        with block("buttons"):
            for name in names:
                ui.link(name, view.url(test=name)).classes("chip")
            if bench.practice:
                button("Try a simulated stack", refusal.around(simulate), main=True)
    with block("card"):
        _NewTest(bench.folder, view)


class _NewTest:
    def __init__(self, folder: Folder, view: View) -> None:
        self._folder, self._view = folder, view
        self._numbers: dict[str, ValueField] = {}
        heading("New test")
        with block("fields"):
            self._name = text_field("File name")
            self._method = choice("Method", list(get_args(Method)), "2F")
            self._shape = choice("Shape", ["circular", "rectangular"], "circular")
            self._wall = choice("Wall factor, Method 2H", _WALLS, "none")
            self._add_numbers(_SITE)
        with block("fields"):
            self._file = choice("Probe calibration", [_NO_FILE, *folder.names(".json")], _NO_FILE)
            self._tip = text_field("Its tip, for non-nulling (optional)")
            self._gauge = choice("Kind of gauge", _GAUGES, "electronic")
            self._add_numbers(_INSTRUMENTS)
        with block("fields"):
            self._texts = {name: text_field(f"{text} (optional)") for name, text in _TEXTS.items()}
        button("Create the test", Refusal().around(self._create), main=True)

    def _add_numbers(self, table: dict[str, tuple[str, bool]]) -> None:
        for name, (label, required) in table.items():
            self._numbers[name] = ValueField(name, label, self._view.units, required=required)

    async def _create(self) -> None:
        path = self._folder.new(self._name.value or "", _SUFFIX)
        await asyncio.to_thread(self._write, path)
        ui.navigate.to(self._view.url(test=path.name))

    def _write(self, path: Path) -> None:
        given = self._given()
        gauge = {name: given.pop(name) for name in ("range_pa", "division_pa") if name in given}
        counts = given.pop("point_count", None), given.pop("port_count", None)
        sizes = {name: given.pop(name) for name in _SITE if name in given}
        content = {
            "traverse": site_traverse(self._shape.value, sizes, *counts),
            "method": self._method.value,
            "wall": self._wall.value,
            "gauge": gauge | {"kind": self._gauge.value},
            "runs": given.pop("run_count", 1),
            **given,
            **{name: field.value for name, field in self._texts.items() if field.value},
        }
        file = None if self._file.value == _NO_FILE else self._folder.existing(self._file.value)
        start_test(path, content, file, self._tip.value or None)

    def _given(self) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for name, (label, required) in (_SITE | _INSTRUMENTS).items():
            value = self._numbers[name].value
            if value is None and required:
                raise RakeboxError(f"'{label}' is missing. Give it.")
            if value is not None and name.endswith("_count"):
                if not (value.is_integer() and value > 0):
                    raise RakeboxError(f"'{label}' cannot be {value:g}. Give a whole number.")
                given[name] = int(value)
            elif value is not None:
                given[name] = value
        return given
