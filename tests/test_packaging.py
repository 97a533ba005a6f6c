"""The wheel, used from outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def run_from(site, code):
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=site.parent,
        env={**os.environ, "PYTHONPATH": str(site)},
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def test_the_wheel_holds_every_file_of_the_four_packages(unpacked):
    for package in ("shared/rakecore", "device/rakefw", "device/rakesim", "host/rakebox"):
        source = ROOT / package
        files = [path for path in source.rglob("*.*") if "__pycache__" not in path.parts]
        assert [p for p in files if not (unpacked / p.relative_to(source.parent)).exists()] == []


def test_an_installed_copy_can_build_the_firmware(unpacked):
    code = (
        "import rakefw; from rakebox.sources.box.install.build import build_firmware; "
        "print(rakefw.__file__); print(build_firmware('armv6m')['main.py'].decode(), end='')"
    )
    location, main = run_from(unpacked, code).split("\n", 1)
    assert Path(location).is_relative_to(unpacked)
    assert main == (ROOT / "device" / "main.py").read_text()


def test_help_loads_no_heavy_library(unpacked):
    code = (
        "import sys; from rakebox.cli import cli; cli(['--help'], standalone_mode=False); "
        "print(*sys.modules)"
    )
    loaded = run_from(unpacked, code).split()
    assert "calibrate" in loaded and not {"numpy", "pandas", "scipy", "pydantic"} & set(loaded)
