from pathlib import Path

import pandas as pd


def test_the_demo_leaves_tables_and_pictures_and_says_that_they_are_simulated(rakebox):
    result = rakebox("demo", "-o", "out")
    assert "simulated" in result.stdout.splitlines()[0] and "0 lost" in result.stdout
    flow = pd.read_csv("out/flow.csv")
    assert len(flow) == 2000 and flow["flags"].isna().all()
    assert flow["speed_m_s"].between(20, 30).all()  # about 300 to 480 Pa
    for picture in ("flow.png", "simulated-duct.png"):
        assert Path("out", picture).read_bytes().startswith(b"\x89PNG")


def test_the_demo_replaces_no_file_of_the_users(rakebox):
    Path("calibration.json").write_text("mine")
    assert "another folder" in rakebox("demo", "-o", ".", fails=True).stderr
    assert Path("calibration.json").read_text() == "mine"
