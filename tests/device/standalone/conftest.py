import subprocess
from pathlib import Path

import numpy as np
import pytest

from rakebox.sources.box.image import calibration_image
from rakebox.sources.box.virtual.air import Air
from rakebox.sources.box.virtual.interpreter import micropython_command, search_path
from rakebox.sources.box.virtual.process import copy_packages
from support.environment import missing
from support.logging_box import ROWS, jet_calibration, logging_settings

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def calibration_images():
    return {
        f"{name}.bin": calibration_image(calibration, calibration.tip_names, 1 << 20)
        for name, calibration in (
            ("first", jet_calibration("classic")),
            ("second", jet_calibration("precise")),
        )
    }


@pytest.fixture
def on_micropython(tmp_path, calibration_images):
    """Runs a script of this folder in `tmp_path`, laid out for bench.py. Gives what it prints."""
    command = micropython_command() or missing("there is no MicroPython")
    settings = logging_settings()
    copy_packages(tmp_path / "packages")
    (tmp_path / "settings.json").write_text(settings.model_dump_json())
    Air(tmp_path, settings).set_ports(ROWS[:, np.newaxis])
    for name, image in calibration_images.items():
        (tmp_path / name).write_bytes(image)

    def run(*arguments):
        finished = subprocess.run(
            [*command, "-X", "heapsize=16M", *map(str, arguments)],
            cwd=tmp_path,
            env=search_path([str(tmp_path / "packages"), str(HERE)]),
            capture_output=True,
            text=True,
            check=False,
            timeout=300,
        )
        assert finished.returncode == 0, finished.stdout[-2000:] + finished.stderr
        return finished.stdout

    return run
