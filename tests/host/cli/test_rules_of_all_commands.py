"""Rules that bind every command, each tried on all the commands that it applies to."""

import re
import shutil
from pathlib import Path

import click
import pytest

from support.commands import all_commands, prepare, working_line

COMMANDS = all_commands()
NO_NUMBER_TYPES = (click.Path, click.Choice, click.DateTime, type(click.STRING), type(click.BOOL))
# No boundary layer; and a wait without end, which a wait of NaN seconds also is.
MEANINGFUL = {("--wall-exponent", "inf"), ("--reconnect", "inf"), ("--reconnect", "nan")}
# Offsets do not go with readings, and a fresh virtual box lacks the zero that a span needs.
REFUSED_EARLIER = {("mount", "--pitch-offset"), ("mount", "--yaw-offset"), ("span", "--seconds")}
STORED_FILES = {
    "cal.json": "calibration",
    "stack-probe.json": "stack probe",
    "pneumatic.json": "pneumatic probe",
    "settings.json": "settings",
    "run.rbx": "recording",
    "duct.survey": "survey",
    "jet.capture": "capture",
    "test.sqlite": "stack test",
}
DRAWN = (".html", ".png")
DOCUMENT_WRITERS = {
    "calibrate": "cal.json",
    "mount": "cal.json",
    "stack calibrate": "stack-probe.json",
    "pneumatic calibrate": "pneumatic.json",
}


def options_where(is_wanted):
    return [
        pytest.param(name, option, id=f"{name} {option.opts[-1]}")
        for name, command in COMMANDS.items()
        for option in command.params
        if is_wanted(name, option)
    ]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prepared")
    prepare(folder)
    return folder


@pytest.fixture
def run(rakebox, prepared, tmp_path):
    """Runs a command's working line, with more words after it."""
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    return lambda name, *words, **how: rakebox(*working_line(name), *words, **how)


def takes_numbers(option):
    return not isinstance(option.type, NO_NUMBER_TYPES)


@pytest.mark.parametrize(
    "name", [name for name, each in COMMANDS.items() if any(map(takes_numbers, each.params))]
)
def test_a_number_that_is_not_finite_is_refused_by_name_or_value(run, name):
    for option in filter(takes_numbers, COMMANDS[name].params):
        flag = option.opts[-1]
        for value in ("nan",) if "integer" in option.type.name else ("nan", "inf", "-inf"):
            if (name, flag) in REFUSED_EARLIER or (flag, value) in MEANINGFUL:
                continue
            words = [f"{flag}={value}"] if option.nargs == 1 else [flag, value, value]
            message = run(name, *words, fails=True).stderr.lower()
            assert re.search(rf"{value}\b|finite|{flag[2:]}", message), (flag, message)


@pytest.mark.parametrize(
    ("name", "flag", "value"),
    [
        ("uncertainty", "--speed", "1e308"),
        ("reduce", "--range", "1e308 kPa"),
        ("pitot", "--static", "1e-320"),
        ("capture", "--speed", "10,1e308"),
        ("record", "--rate", "1e300"),
        ("record", "--seconds", "1e308"),
        ("log start", "--average", "9" * 25),
    ],
)
def test_so_is_one_that_would_overflow(run, name, flag, value):
    assert "range" in run(name, flag, value, fails=True).stderr


def is_temperature_beside_units(name, option):
    has_units = any(each.name == "units" for each in COMMANDS[name].params)
    return has_units and option.type.name == "temperature"


@pytest.mark.parametrize(("name", "option"), options_where(is_temperature_beside_units))
def test_a_bare_temperature_under_us_units_is_said_to_be_celsius(run, name, option):
    flag = option.opts[-1]
    degrees = {"--hottest": "1800", "--coldest": "1300", "--t3": "117"}.get(flag, "68")
    fails = flag == "--total-temperature"  # the working line has the static one already
    bare = run(name, flag, degrees, "--units", "us", fails=fails)
    stated = run(name, "--units", "us", flag, f"{degrees}C", fails=fails)
    assert f"{flag} {degrees} has no unit, so it is read as °C" in bare.stderr
    assert f"{degrees}F" in bare.stderr
    assert bare.stdout == stated.stdout
    assert f"{flag} {degrees}" not in stated.stderr
    assert "read as °C" not in run(name, flag, degrees, fails=fails).stderr


def is_output(name, option):
    writes_a_folder = name in ("demo", "stack demo", "download")
    flags = ("--output", "--report", "--plot", "--maps", "--vtk")
    return option.opts[-1] in flags and not writes_a_folder


@pytest.mark.parametrize(("name", "option"), options_where(is_output))
def test_no_output_replaces_another_kind_of_file(run, name, option):
    flag = option.opts[-1]
    suffix = {"--report": ".html", "--plot": ".png", "--maps": ".png", "--vtk": ".vtk"}.get(flag)
    own = DOCUMENT_WRITERS.get(name) if flag == "--output" else None
    usual = {"stack plan": ".png", "stack report": ".html", "record": ".rbx"}.get(name, ".csv")
    target = Path("kept" + (suffix or (".json" if own else usual)))
    # Some commands draw for a second before they write, so a page or picture meets one kind only.
    for stored, kind in list(STORED_FILES.items())[: 1 if target.suffix in DRAWN else None]:
        shutil.copy(stored, target)
        message = run(name, flag, target, fails=stored != own).stderr
        if stored != own:
            assert target.read_bytes() == Path(stored).read_bytes()
            assert kind in message or f"{target} exists" in message or name == "record"
        for made in Path().glob("new.*"):
            made.unlink()


@pytest.mark.parametrize(
    ("line", "table"),
    [
        (
            "reduce cal.json t.csv -o new.csv",
            "p1,p2,p3,p4,p5,p_ref,temperature{}\n72,58,56,68,300,1e5,68",
        ),
        ("prandtl t.csv", "dp,static,static_temperature{}\n100,1e5,68"),
        ("pneumatic temperature pneumatic.json t.csv", "p0,p3,p4,t3{}\n118e3,52e3,26e3,68"),
    ],
)
def test_so_is_a_column_of_bare_temperatures(run, rakebox, line, table):
    Path("t.csv").write_text(table.format(""))
    assert "read as °C even with US" in rakebox(*line.split(), "--units", "us").stderr
    assert "read as °C" not in rakebox(*line.split()).stderr
    Path("t.csv").write_text(table.format(" [degC]"))
    assert "read as °C" not in rakebox(*line.split(), "--units", "us").stderr
