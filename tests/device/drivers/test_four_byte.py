"""Honeywell HSC, SSC and ABP, TE MS4525DO and All Sensors DLVR, on both buses."""

import numpy as np
import pytest

from rakebox.sources.box.settings.file import load_settings
from rakecore.kernel.scaling import NO_COUNT
from support.wirings import hsc, i2c_settings, probe_settings

PSI = 6894.757
INCH = 249.089


def on_spi(group):
    return probe_settings(transducers=[{**group, "bus": "probe"}], spares={}, sensors=[])


both_buses = pytest.mark.parametrize("wired", [on_spi, i2c_settings])


@both_buses
@pytest.mark.parametrize(
    ("chip", "transfer", "range_pa", "frame", "expected_pa", "tolerance_pa"),
    [
        ("hsc", "A", (-PSI, PSI), "06 79 B6 00", -6874.8, 0.6),  # Honeywell rounds 1638.4
        ("ssc", "A", (0, 206843), "1E EE 5E 40", 99098, 3),
        ("hsc", "B", (-500, 500), "3C CD 5F E0", 500, 0.05),
        ("hsc", "C", (-500, 500), "36 66 5F E0", 500, 0.05),
        ("hsc", "F", (-500, 500), "02 8F 5F E0", -500, 0.05),
        ("ms4525do", "A", (-PSI, PSI), "20 00 5F E0", 0.53, 0.005),
        ("ms4525do", "A", (-PSI, PSI), "06 66 5F E0", -PSI, 0.5),
        ("dlvr", "A", (-5 * INCH, 5 * INCH), "39 99 5F E0", 1245.3, 0.05),
        ("dlvr", "A", (-5 * INCH, 5 * INCH), "06 67 5F E0", -1245.3, 0.05),
    ],
)
def test_data_sheet_frames(
    bench, wired, chip, transfer, range_pa, frame, expected_pa, tolerance_pa
):
    bench.boot(wired(hsc(chip=chip, transfer=transfer, range_pa=range_pa)))
    bench.board.transducers[2].frame = lambda: bytes.fromhex(frame)
    assert bench.pressures()[2] == pytest.approx(expected_pa, abs=tolerance_pa)


@both_buses
@pytest.mark.parametrize("frame", ["C6 79 B6 00", "46 79 B6 00", "00 00 00 00", "FF FF FF FF"])
def test_a_fault_the_command_mode_and_a_dead_line_give_no_reading(bench, wired, frame):
    bench.boot(wired(hsc()))
    bench.board.transducers[2].frame = lambda: bytes.fromhex(frame)
    assert np.isnan(bench.pressures()).tolist() == [False, False, True, False, False]


@both_buses
def test_pressures_beyond_the_range_are_not_passed_off_as_readings(bench, wired):
    bench.boot(wired(hsc()))
    bench.world.pressures[:5] = [1030, 5000, -1030, -5000, 999]
    assert np.isfinite(bench.pressures()).tolist() == [False] * 4 + [True]


@both_buses
def test_a_repeated_reading_is_normal_and_a_part_that_stops_is_not(bench, wired):
    bench.boot(wired(hsc()))
    bench.world.pressures[:] = 100
    bench.rake.transducers.start(1000)
    bench.counts()
    bench.world.faults[1] = "stale"
    readings = [bench.pressures()[1] for _ in range(60)]
    assert readings[:10] == pytest.approx([100] * 10, abs=0.1)  # as slow as a low-power DLVR
    assert np.isnan(readings[-1])
    del bench.world.faults[1]
    assert bench.pressures()[1] == pytest.approx(100, abs=0.1)


@both_buses
def test_a_part_that_sleeps_until_asked_never_gives_a_reading(bench, wired):
    bench.world.faults[0] = "stale"
    bench.boot(wired(hsc()))
    assert [bench.counts()[0] for _ in range(4)] == [NO_COUNT] * 4


def test_fifty_parts_on_spi_are_selected_without_a_glitch(bench):
    bench.boot(load_settings("pico-rake"))
    bench.world.pressures[:50] = felt = np.linspace(-990, 990, 50)
    bench.world.faults.update({7: "absent", 8: "low", 9: "fault"})
    felt[7:10] = np.nan
    np.testing.assert_allclose(bench.pressures(), felt, atol=0.08)
    assert bench.board.wires["rake"].glitches == 0


@pytest.mark.parametrize(("hz", "mode"), [(1_000_000, 0), (800_000, 1)])
def test_the_model_is_silent_at_a_wrong_clock(bench, hz, mode):
    chip = bench.wire(load_settings("pico-rake")).transducers[0]
    chip.select()
    assert chip.exchange(0, hz, mode) is None
    assert [chip.exchange(0, 800_000, 0) for _ in range(3)] == [0x20, 0x00, 0x5F]
