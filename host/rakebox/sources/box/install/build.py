"""Compiles the firmware for a board's processor."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

import rakecore
import rakefw
from rakebox.base import RakeboxError

PACKAGES = ("rakecore", "rakefw")
MAIN = "main.py"
_HOST_ONLY = {"_cpython_viper.py"}


def _main_source() -> Path:
    """A wheel keeps it inside the package; a checkout keeps it beside."""
    package = Path(rakefw.__path__[0])
    packaged = package / "board" / MAIN
    return packaged if packaged.exists() else package.parent / MAIN


def build_firmware(architecture: str) -> dict[str, bytes]:
    """Every file for the board, by its path there."""
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for package in (rakecore, rakefw):
            root = Path(package.__path__[0])
            for source in sorted(root.rglob("*.py")):
                if source.name in _HOST_ONLY or source.name == MAIN:
                    continue
                name = source.relative_to(root.parent)
                target = f"lib/{name.with_suffix('.mpy').as_posix()}"
                files[target] = _compiled(source, name, architecture, Path(scratch) / "out.mpy")
    files[MAIN] = _main_source().read_bytes()
    return files


def _compiled(source: Path, name: Path, architecture: str, output: Path) -> bytes:
    arguments = (f"-march={architecture}", "-s", name.as_posix(), "-o", str(output), str(source))
    compiler = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
    _, complaint = compiler.communicate()
    if compiler.returncode:
        raise RakeboxError(
            f"mpy-cross cannot compile {name} for {architecture}: {complaint.strip()} "
            "Upgrade mpy-cross, or use a supported board."
        )
    return output.read_bytes()
