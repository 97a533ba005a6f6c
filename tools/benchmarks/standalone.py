"""What logging costs on the emulated Pico, for ten tips: python tools/benchmarks/standalone.py

The emulator charges the processor and the wires. It does not charge the time that flash takes to
erase and program, or that a card takes to store a block.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from emulator.pico import EmulatedPico, firmware_files
from rakebox.sources.box.settings.file import DEFAULT_PRESET, load_settings
from rakebox.sources.box.settings.logging import Card

_CARD = Card(id=1, sck_pin=10, mosi_pin=11, miso_pin=12, select_pin=13)

# The baseline is the plain way to lose nothing: a flush after each scan.
_ON_THE_BOARD = """
import gc, json, time
from rakefw.memory import set_aside
room = set_aside()
import rakecore.kernel.precise  # the larger model
from rakefw.app import App
from rakefw.port import SerialPort
app = App(SerialPort(), room)
logger, scanner = app.logger, app.rake.scanner
free = logger.state()["free_bytes"]
logger.start(100, 1)
scanner.read()
logger.put(scanner.frame)
gc.collect()
heap = gc.mem_alloc() - len(room)

def cost(store, scans):
    allocated, began = gc.mem_alloc(), time.ticks_us()
    for _ in range(scans):
        store(scanner.frame)
    took, allocated = time.ticks_diff(time.ticks_us(), began), gc.mem_alloc() - allocated
    return took / scans, allocated / scans

def flush_each(frame):
    logger.log.write(frame)
    logger.log._file.flush()

def poll(_):
    logger.panel.poll()

figures = {"heap": heap, "free": free, "scan": len(scanner.frame)}
for name, store in (("logged", logger.put), ("flushed each", flush_each), ("panel", poll)):
    figures[name] = cost(store, 24)
logger.stop("host")
print(json.dumps(figures))
"""


def main() -> None:
    preset = load_settings(DEFAULT_PRESET)
    for place, card in (("flash", None), ("card", _CARD)):
        logging = preset.logging.model_copy(update={"card": card})
        settings = preset.model_copy(update={"logging": logging})
        with EmulatedPico(firmware_files(settings, start=False), settings) as pico:
            figures = json.loads(pico.execute(_ON_THE_BOARD))
        print(
            f"{place}: firmware {figures['heap']:,} bytes of heap; {figures['free']:,} bytes free "
            f"for logs; {figures['scan']} bytes a scan"
        )
        for name in ("logged", "flushed each", "panel"):
            microseconds, allocated = figures[name]
            print(f"  {name:<13}{microseconds:8.0f} us a scan, {allocated:.0f} bytes allocated")


if __name__ == "__main__":
    main()
