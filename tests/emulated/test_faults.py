"""What only the real build shows: its USB port, its heap and its watchdog."""

import numpy as np
import pytest

from emulator.pico import BOOT_PATIENCE_S
from emulator.rake import booted, calibrated_pico
from rakebox.probes.simulated.rake import swirling_ports
from support.rakes import MODELS, assert_agree, host_flow, rake_calibration

pytestmark = [pytest.mark.emulated, pytest.mark.timeout(3600)]

LOCKED_LOOP = """
import micropython
from rakefw.app import App
from rakefw.port import SerialPort
def run():
    app = App(SerialPort(), bytearray(64 * 1024))
    app.start_stream(100, 2, None)
    while app.rake.scanner.number < 2:
        app.step()
    micropython.heap_lock()
    while app.rake.scanner.number < 8:
        app.step()
    micropython.heap_unlock()
    print("flags", app.rake.kernel.results[0], end="")
run()
"""


@pytest.mark.parametrize("model", MODELS)
def test_the_whole_loop_runs_with_the_heap_locked(model):
    calibration = rake_calibration(10, model)
    with calibrated_pico(calibration, start=False) as pico:
        pico.air.set_ports(swirling_ports(10))
        assert pico.execute(LOCKED_LOOP).endswith("flags 0")


def test_a_host_that_stops_reading_costs_counted_frames_and_no_time():
    calibration = rake_calibration(10, "precise")
    with calibrated_pico(calibration) as pico, booted(pico) as box:
        pico.air.set_ports(swirling_ports(10))
        frames = []
        with box.stream(rate_hz=100, scans=50) as stream:
            pico.usb.reading = False
            pico.wait(0.3)
            pico.usb.reading = True
            while not stream.finished:
                frames += stream.read_frames()
    scans = stream.decode(frames)
    assert stream.lost > 10 and stream.lost + len(scans) == 50
    assert np.ptp(scans.time_s - scans.number / 100) < 0.01
    assert stream.last_position["skipped_reads"] == 0
    assert_agree(scans.flow(4), host_flow(calibration, scans, 4))


def test_the_watchdog_restarts_a_hang_and_leaves_the_prompt_alone():
    with calibrated_pico(rake_calibration(10)) as pico:
        with booted(pico) as box:
            box.stream()
            spi = pico.mcu.spi[0]
            transmit, spi.on_transmit = spi.on_transmit, lambda byte: None  # it never completes
            pico.wait(0.1)
            spi.on_transmit = transmit
            pico.mcu.core.waiting = True  # skips the 8 s of spinning, which take minutes
            pico.wait(8.5)
            assert pico.restarts == 1
            assert box.connection.request("hello", patience_s=BOOT_PATIENCE_S)["layout"]

        assert pico.execute("print(6 * 7)") == "42\n"
        pico.wait(10)
        assert pico.restarts == 1
