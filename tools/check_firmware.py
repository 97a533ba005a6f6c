"""Checks of the firmware that need no board.

python tools/check_firmware.py compile        for each supported processor
python tools/check_firmware.py types STUBS    mypy, against MicroPython's stubs in STUBS
"""

import os
import subprocess
import sys
from pathlib import Path

from rakebox.sources.box.install.build import build_firmware

ROOT = Path(__file__).resolve().parents[1]
ARCHITECTURES = ("armv6m", "armv7emsp", "xtensawin")


def compile_all() -> int:
    for architecture in ARCHITECTURES:
        files = build_firmware(architecture)
        print(f"{architecture}: {len(files)} files, {sum(map(len, files.values())):,} bytes")
    return 0


def check_types(stubs: str) -> int:
    mypy = [sys.executable, "-m", "mypy", "--config-file", "device/mypy.ini"]
    return subprocess.call(
        [*mypy, "--custom-typeshed-dir", stubs, "device/main.py", "device/rakefw", "shared"],
        cwd=ROOT,
        env={**os.environ, "MYPYPATH": os.pathsep.join([stubs, "shared", "device"])},
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["compile"]:
            sys.exit(compile_all())
        case ["types", stubs]:
            sys.exit(check_types(stubs))
    sys.exit(__doc__)
