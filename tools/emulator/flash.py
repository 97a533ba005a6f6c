"""A Pico's file system with files already on it, which saves minutes of emulated copying."""

import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from rakebox.sources.box.virtual.interpreter import choose_interpreter

FILE_SYSTEM_START = 0xA0000
_BLOCKS = 352

# MicroPython's own littlefs writes the image, with the Pico's geometry.
_SCRIPT = """
import os, vfs
class Flash:
    data = bytearray(b"\\xff" * ({blocks} * 4096))
    def readblocks(self, block, buffer, offset=0):
        start = block * 4096 + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        start = block * 4096 + offset
        self.data[start : start + len(buffer)] = buffer
    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\\xff" * 4096)
        return {{4: {blocks}, 5: 4096}}.get(operation, 0)
vfs.VfsLfs2.mkfs(Flash(), progsize=256)
disk = vfs.VfsLfs2(Flash(), progsize=256)
for folder in {folders!r}:
    disk.mkdir(folder)
for index, name in enumerate({names!r}):
    with open(str(index), "rb") as source, disk.open(name, "wb") as target:
        target.write(source.read())
with open("image", "wb") as image:
    image.write(Flash.data)
"""


def file_system_image(files: Mapping[str, bytes]) -> bytes:
    folders = sorted({folder.as_posix() for name in files for folder in Path(name).parents[:-1]})
    script = _SCRIPT.format(blocks=_BLOCKS, folders=folders, names=list(files))
    with tempfile.TemporaryDirectory() as scratch:
        for index, content in enumerate(files.values()):
            (Path(scratch) / str(index)).write_bytes(content)
        command = choose_interpreter("micropython")[1]
        subprocess.run([*command, "-X", "heapsize=16M", "-c", script], cwd=scratch, check=True)
        return (Path(scratch) / "image").read_bytes()
