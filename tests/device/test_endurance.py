"""Long runs under MicroPython, on a simulated clock that wraps as a board's does."""

import json
from pathlib import Path

import numpy as np
import pytest

from rakebox.probes.simulated.rake import rake_probes
from rakebox.sources.box.image import calibration_image
from rakecore import messages
from support.micropython import run_micropython
from support.rakes import MODELS, rake_calibration, rake_settings

SCRIPT = Path(__file__).parent / "scripts" / "endurance.py"


def endure(folder, tips, model, scans, host="reading"):
    calibration = rake_calibration(tips, model)
    image = calibration_image(calibration, calibration.tip_names, 1 << 20)
    (folder / messages.CALIBRATION_FILE).write_bytes(image)
    (folder / messages.SETTINGS_FILE).write_text(rake_settings(tips).model_dump_json())
    counts = np.rint(8192 + 6.5536 * rake_probes(1)[0].ports(5, -8, 400)[0]).astype(int).tolist()
    return json.loads(run_micropython(SCRIPT, scans, host, json.dumps(counts), cwd=folder))


def test_a_million_scans_allocate_nothing_and_keep_time_across_tick_wraps(tmp_path):
    report = endure(tmp_path, 1, "classic", 1_000_000)  # 67 minutes: four wraps
    assert report["growth"] <= 0 and report["flags"] == 0
    assert report["worst_us"] < 100
    assert report["frames"] >= 999_999


@pytest.mark.parametrize("model", MODELS)
def test_a_host_that_stops_reading_costs_frames_and_never_the_timing(tmp_path, model):
    report = endure(tmp_path, 10, model, 4000, host="stall")
    assert report["growth"] <= 0 and report["flags"] == 0
    assert report["worst_us"] < 100
    assert 3000 <= report["frames"] < 3030  # a quarter was dropped, less what the queue holds
