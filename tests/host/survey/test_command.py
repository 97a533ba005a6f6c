import json
import re
from pathlib import Path

import pytest
from pytest import approx

from rakebox.probes.simulated.rake import rake_probes
from rakebox.sources.box.settings.file import Settings, load_settings
from rakebox.sources.box.virtual.box import VirtualBox
from support.surveys import pipe_flow, polar_places, rake_calibration

PLAN = ("survey", "plan", "duct.survey", "--diameter", "100 mm", "--tips", 2, "--spacing", "25 mm")


@pytest.fixture(scope="module")
def port():
    """A box of two tips in a straight flow of 300 Pa, with the inlet's 320 Pa on a spare."""
    content = load_settings("pico-rake").model_dump()
    content |= {"tips": content["tips"][:2], "spares": {"inlet": 10}}
    with VirtualBox(Settings.model_validate(content)) as virtual:
        virtual.air.set_ports(
            [probe.ports(0, 0, 300)[0] for probe in rake_probes(2)], {"inlet": 320}
        )
        yield virtual.port


def take(rakebox, port, *more, **keywords):
    quick = ("--settle", 0, "--seconds", "20 ms", "--rate", 400, "--json")
    return rakebox("survey", "take", "duct.survey", "--port", port, *quick, *more, **keywords)


def due(result):
    return json.loads(result.stdout[result.stdout.index("{") :])["due"]


def test_guided_by_hand_resumed_and_reduced(rakebox, port):
    rakebox(*PLAN, "--rotations", "0,90")
    first = take(rakebox, port, typed="\ns\n\nq\n")
    assert "Station 3 of 4. Move the rake to rotation 90°, offset -37.50 mm" in first.stderr
    assert due(first) == [2, 4]
    assert "3 of 4 stations" in take(rakebox, port, typed="\n", fails=True).stderr  # input ends

    rake_calibration(2).save("rake.json")
    words = ("survey", "results", "duct.survey", "--calibration", "rake.json")
    refused = rakebox(*words, "--plot", "gaps.svg", fails=True)
    assert "missing at station 4" in refused.stderr
    assert "No usable reading" in Path("gaps.svg").read_text()

    assert due(take(rakebox, port, typed="\n")) == []
    shown = rakebox(*words, "--inlet-channel", "inlet", "--wall-exponent", "inf", "--json")
    assert json.loads(shown.stdout)["loss_pa"] == approx(20, abs=0.4)
    assert "assuming 101325 Pa and 20 °C" in shown.stderr
    assert "temperature" not in rakebox(*words, "--temperature", 25).stderr


def test_a_box_with_other_tips_is_refused(rakebox, port):
    rakebox("survey", "plan", "duct.survey", "--diameter", 0.1, "--tips", 1, "--step", 0.02)
    assert "The box has 2 tips" in take(rakebox, port, typed="\n", fails=True).stderr


def test_a_survey_file_is_never_replaced(rakebox):
    rakebox(*PLAN)
    assert "never replaced" in rakebox(*PLAN, fails=True).stderr


def test_printed_results_of_a_table(rakebox):
    pipe_flow(*polar_places()).to_csv("points.csv", index=False)
    words = ("survey", "results", "points.csv")
    printed = rakebox(*words, "--diameter", "200 mm").stdout
    assert re.search(r"Bulk velocity +16\.33\d +± 0\.0\d\d +m/s +wall", printed)
    assert "--diameter" in rakebox(*words, fails=True).stderr
    assert "survey import" in rakebox(*words, "--calibration", "rake.json", fails=True).stderr
    assert ".vtk" in rakebox(*words, "--diameter", 0.2, "--vtk", "a.vtu", fails=True).stderr


def test_a_table_of_axial_velocity_alone(rakebox):
    pipe_flow(*polar_places(8, 8))[["y", "z", "velocity_x"]].to_csv("points.csv", index=False)
    shown = rakebox(
        "survey", "results", "points.csv", "--diameter", 0.2, "--plot", "a.svg", "--json"
    )
    found = json.loads(shown.stdout)
    assert (found["mass_flow_kg_s"], found["vorticity_max_per_s"]) == (None, None)
    assert "Axial velocity" in Path("a.svg").read_text()
