"""A tip never lands on another tip's probe. Each simulated probe is bent by its own angle, so a
wrong place shows as a false yaw."""

import json

import numpy as np
import pandas as pd
import pytest

from rakebox import RakeboxError, RakeboxWarning, connect
from rakebox.sources.box.virtual.box import VirtualBox
from support.rakes import rake_settings
from support.sphere import sphere_calibration, sphere_ports

pytestmark = pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")
BENT = {"A": -3.0, "B": -1.0, "C": 1.0, "D": 3.0}


def of(names):
    return sphere_calibration(**{name: BENT.get(name, 0.0) for name in names})


@pytest.fixture
def port():
    with VirtualBox(rake_settings(4)) as virtual:
        virtual.air.set_ports(sphere_ports(0, list(BENT.values()), 200))
        yield virtual.port


def yaws(path):
    return pd.read_csv(path).groupby("tip").yaw_deg.mean().round(1).add(0.0).to_dict()


def test_held_places_are_kept_and_none_is_guessed(port):
    def places(names, **how):
        box.upload(of(names), **how)
        return "".join(name or "-" for name in box.layout.calibration["tips"])

    with connect(port) as box:
        with pytest.raises(RakeboxError, match=r"Nothing says where .* A, C, D sit"):
            places("ACD")
        assert places("AB", tips=["B", "A"]) == "BA--"
        with pytest.raises(RakeboxError, match=r"Nothing says where .* C sit"):
            places("ABC")
        with pytest.warns(RakeboxWarning, match="C at 3, D at 4"):
            assert places("ABCD") == "BACD"
        with pytest.warns(RakeboxWarning, match="no position for the calibrated tips X"):
            assert places("ACDX") == "-ACD"
        assert places("ACD", tips=["A", "-", "C", "D"]) == "A-CD"
        with pytest.raises(RakeboxError, match="Nothing says where"):
            places("XY")
        with pytest.warns(RakeboxWarning, match="give way to W, X, Y, Z"):
            assert places("WXYZ") == "WXYZ"


def test_a_calibration_that_lacks_a_tip_leaves_its_position_out(rakebox, port):
    of("ABCD").save("all.json")
    of("ACD").save("three.json")
    rakebox("record", "--port", port, "--scans", 2, "-o", "raw.rbx")
    assert "--tips" in rakebox("reduce", "three.json", "raw.rbx", "-o", "f.csv", fails=True).stderr
    rakebox("reduce", "three.json", "raw.rbx", "-o", "f.csv", "--tips", "A,-,C,D")
    assert yaws("f.csv") == dict.fromkeys("ACD", 0)

    rakebox("upload", "all.json", "--port", port)
    rakebox("record", "--port", port, "--calibration", "three.json", "--scans", 2, "-o", "r.rbx")
    rakebox("export", "r.rbx", "-o", "f.csv")
    assert yaws("f.csv") == dict.fromkeys("ACD", 0)
    rakebox("reduce", "all.json", "r.rbx", "-o", "f.csv")
    assert yaws("f.csv") == dict.fromkeys("ABCD", 0)


def test_wrong_names_are_put_right_afterwards(rakebox, port):
    of("ABCD").save("all.json")
    backwards = [word for name in "DCBA" for word in ("--tip", name)]
    rakebox(
        "record",
        "--port",
        port,
        "--calibration",
        "all.json",
        *backwards,
        "--scans",
        2,
        "-o",
        "r.rbx",
    )
    rakebox("reduce", "all.json", "r.rbx", "-o", "f.csv")
    assert yaws("f.csv") == {"A": 6, "B": 2, "C": -2, "D": -6}
    rakebox("reduce", "all.json", "r.rbx", "-o", "f.csv", "--tips", "A,B,C,D")
    assert yaws("f.csv") == dict.fromkeys("ABCD", 0)
    rakebox("reduce", "all.json", "r.rbx", "-o", "f.csv", "--tips", "A,B,C,D", "--tip", "B")
    assert yaws("f.csv") == {"B": 0}
    short = rakebox("reduce", "all.json", "r.rbx", "-o", "f.csv", "--tips", "B", fails=True)
    assert "a name or - for each" in short.stderr
    said = rakebox("upload", "all.json", "--port", port, "--tip", "D", "--tip", "B").stderr
    assert "Tip B takes the position of another" in said


def test_a_survey_keeps_its_tips_order_through_an_export(rakebox):
    of("AB").save("two.json")
    size = ("--width", 0.2, "--height", 0.2, "--tips", 2, "--spacing", 0.1, "--offsets", 0.05)
    rows = pd.DataFrame(
        np.tile(sphere_ports(0, [-1, -3], 200), (2, 1)), columns=[f"p{n}" for n in "12345"]
    )
    rows.assign(tip=list("BABA"), y=[0.05, 0.05, 0.15, 0.15], z=0.05).to_csv("in.csv", index=False)
    for name in ("first.survey", "second.survey"):
        rakebox("survey", "plan", name, *size, "--across", "0.05,0.15")
    assert "in the order A, B" in rakebox("survey", "import", "first.survey", "in.csv").stderr
    rakebox("survey", "import", "first.survey", "in.csv", "--tips", "B,A")
    rakebox("survey", "export", "first.survey", "-o", "out.csv")
    rakebox("survey", "import", "second.survey", "out.csv")
    rakebox("survey", "results", "second.survey", "--calibration", "two.json", "-o", "f.csv")
    assert pd.read_csv("f.csv").sort_values("z_m").tips.tolist() == list("BBAA")


def test_an_export_is_placed_as_its_recording_is(rakebox, port):
    of("ABCD").save("all.json")
    of("ACD").save("three.json")
    rakebox("record", "--port", port, "--scans", 2, "-o", "r.rbx")
    rakebox("export", "r.rbx", "--pressures", "-o", "raw.csv")
    rakebox("reduce", "all.json", "raw.csv", "-o", "f.csv")
    assert yaws("f.csv") == dict.fromkeys("ABCD", 0)
    rakebox("reduce", "three.json", "raw.csv", "-o", "f.csv", fails=True)
    rakebox("reduce", "three.json", "raw.csv", "-o", "f.csv", "--tips", "A,-,C,D")
    assert yaws("f.csv") == dict.fromkeys("ACD", 0)
    edited = pd.read_csv("raw.csv").astype({"tip": str})
    edited.loc[5, "tip"] = ""
    edited.to_csv("edited.csv", index=False)
    said = rakebox("reduce", "all.json", "edited.csv", "-o", "f.csv").stderr
    assert "1 of 8 rows are flagged: 1 missing_value" in said
    sphere_calibration(probe=0).save("one.json")
    doubts = json.loads(rakebox("reduce", "one.json", "r.rbx", "-o", "f.csv", "--json").stdout)[
        "doubts"
    ]
    assert any("taken to sit at position 1" in doubt for doubt in doubts)
