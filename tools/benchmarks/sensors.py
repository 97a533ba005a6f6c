"""What the slow sensors and auxiliary probes cost on the emulated Pico, with wire time charged.

A scan's own reading of the transducers stands beside them. Needs RAKEBOX_PICO_UF2.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from emulator.pico import EmulatedPico, firmware_files
from rakebox.cli.printing import print_table
from rakebox.sources.box.settings.file import Settings, load_settings

ON_THE_BOARD = """
import gc, json, time
room = bytearray(88000)  # a calibration's
import rakefw.app
from rakefw.rake import WiredRake
rake = WiredRake(json.load(open("settings.json")), room)
def cost(work):
    used, started = gc.mem_alloc(), time.ticks_us()
    work()
    return time.ticks_diff(time.ticks_us(), started), gc.mem_alloc() - used
gc.collect()
rows = [["the firmware with all of these, before a model", 0, gc.mem_alloc() - len(room)]]
for number in range(gc.mem_free() // 18):
    number * 0.5
rows.append(["a collection of a full heap", cost(gc.collect)[0], 0])
for name, driver in zip(NAMES, rake.transducers._drivers):
    rows.append([name] + list(cost(lambda: driver.read(rake.transducers.counts))))
sensors = rake.sensors
for job in sensors.jobs._jobs:
    steps = []
    gc.collect()
    for _ in range(3):
        if "(" in job._name:
            time.sleep_ms(max(0, time.ticks_diff(job.due, time.ticks_ms())))
        sensors._density.changed = True
        rake.transducers.reads += 1  # as in a run, where the probes use the scan's reading
        steps.append(cost(job.step))
    rows.append([job._name + ", longest step"] + [max(each) for each in zip(*steps)])
print(json.dumps(rows))
"""
GROUPS: dict[str, dict[str, object]] = {
    "5 four-byte parts on SPI": {"chip": "hsc", "bus": "probe", "inputs": range(5)},
    "5 behind an I2C switch": {"chip": "hsc", "inputs": range(5), "range_pa": (-1e5, 1e5)},
    "5 SDPs behind one": {"chip": "sdp3x", "address": 0x21, "inputs": range(5)},
    "5 on two ADS1115": {
        "chip": "ads1115",
        "addresses": (0x48, 0x49),
        "inputs": range(5),
        "range_v": (0.5, 2.5),
    },
}


def loaded_box() -> Settings:
    content = load_settings("pico-probe").model_dump()
    content["buses"]["air"]["switches"] = [0x70]
    content["sensors"][2]["measures"] = ["nozzle_temperature"]
    usual: dict[str, object] = {"bus": "air", "range_pa": (-500, 500)}
    probe = {"area_ratio_squared": 0.9, "front_diameter_m": 0.003, "rear_diameter_m": 0.003}
    return Settings.model_validate(
        {
            **content,
            "transducers": [usual | group for group in GROUPS.values()],
            "spares": {"inlet": 5, "between": 6, "pitot": 10},
            "prandtl": {"dp": "pitot"},
            "pneumatic": {"probe": probe, "p0": "inlet", "p3": "between"},
        }
    )


def main() -> None:
    settings = loaded_box()
    with EmulatedPico(firmware_files(settings, start=False), settings) as pico:
        pico.air.set_ports(0.0, {"inlet": 60_000, "between": -30_000, "pitot": 300})
        rows = json.loads(pico.execute(f"NAMES = {list(GROUPS)}" + ON_THE_BOARD))
    print_table(["emulated Pico, steady conditions", "time [us]", "allocated [bytes]"], rows)


if __name__ == "__main__":
    main()
