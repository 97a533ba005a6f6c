"""Run by MicroPython: reads every driver with the heap locked, except inside the chip models."""

import json
import sys
import time

import micropython

from rakesim import machine
from rakesim.board import Board
from rakesim.world import World

ABSENT = object()


def unlocked(method):
    def call(self, first=ABSENT, second=ABSENT):
        micropython.heap_unlock()
        try:
            return method(self, *[each for each in (first, second) if each is not ABSENT])
        finally:
            micropython.heap_lock()

    return call


def main():
    sys.modules["machine"] = machine
    from rakefw.rake import WiredRake

    with open("settings.json") as file:
        settings = json.load(file)
    machine.board = Board(settings, World(".", lambda: (0, 0)), lambda: time.time_ns() // 1000)
    rake = WiredRake(settings, bytearray(16))
    for _ in range(3):  # past every sensor's first readings, however busy this computer is
        time.sleep_ms(100)
        rake.poll_sensors(1000000)
    for kind, names in (
        (machine.I2C, ("writeto", "readfrom_into")),
        (machine.SPI, ("write", "readinto")),
        (machine.Pin, ("__call__",)),
    ):
        for name in names:
            setattr(kind, name, unlocked(getattr(kind, name)))

    micropython.heap_lock()
    for _ in range(60):  # several readings of each slow sensor
        rake.transducers.read()
        rake.poll_sensors(1000000)
        time.sleep_ms(8)
    micropython.heap_unlock()
    counts = rake.transducers.counts
    missing = [at for at in range(0, len(counts), 2) if counts[at] == counts[at + 1] == 0xFF]
    print("missing", len(missing), "problems", len(rake.problems()))


main()
