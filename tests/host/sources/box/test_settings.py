import json
import re

import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.sources.box.settings.file import Settings, load_settings, preset_names
from support.environment import ROOT
from support.wirings import PNEUMATIC_PROBE, analog, auxiliary_settings, hsc, i2c_settings, sdp

PRESETS = [
    f"{board}-{kind}" for board in ("esp32s3", "pico", "pico2") for kind in ("probe", "rake")
]


def changed(tmp_path, settings, path, value):
    """Load the settings with one value replaced, as in "sensors.0.address"."""
    content = target = settings.model_dump(mode="json")
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    for key in parents:
        target = target[key]
    target[last] = value
    (tmp_path / "box.json").write_text(json.dumps(content))
    return load_settings(tmp_path / "box.json")


def test_the_ready_settings():
    assert preset_names() == PRESETS
    for name in PRESETS:
        settings = load_settings(name)
        assert len(settings.tips) == (10 if "rake" in name else 1)
        assert bool(settings.sensors) == ("probe" in name)
        assert all(group.figures.span_percent for group in settings.transducers)
        assert Settings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize("name", PRESETS[2:])
def test_the_picos_pins_belong_to_their_controllers_and_leave_room_for_a_card(name):
    """By the RP2040's table of pin functions."""
    for bus in load_settings(name).buses.values():
        assert not set(bus.pins) & {10, 11, 12, 13, 23, 24, 25, 29}
        if bus.kind == "spi":
            pins = (bus.miso_pin, bus.sck_pin, bus.mosi_pin)
            assert [(pin % 4, pin // 8 % 2) for pin in pins] == [(n, bus.id) for n in (0, 2, 3)]
        elif bus.kind == "i2c":
            assert (bus.sda_pin % 4, bus.scl_pin % 4) == (2 * bus.id, 2 * bus.id + 1)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("rate", 5, "rate: Extra inputs"),
        ("tips", [], "tips: the list is empty"),
        ("tips.0.against", "center", "'reference' or 'centre'. Correct the file"),
        ("version", 2, "Upgrade rakebox"),
        ("average", 100, "rate_hz times average"),
        ("buses.probe.hz", 1_000_000, "less than or equal to 800000"),
        ("buses.air.hz", 50_000, "greater than or equal to 100000"),
        ("buses.air.id", 1, "controller i2c 1 is used twice"),
        ("buses.air.sda_pin", 18, "pin 18 is used twice"),
        ("sensors.2.select_pin", 22, "pin 22 is used twice"),
        ("sensors.2.bus", "probe", "needs a bus of kind soft_spi"),
        ("sensors.0.bus", "nowhere", "no bus 'nowhere'"),
        ("sensors.0.chip", "bmp180", "does not match any of the expected tags"),
        ("sensors.0.address", 76, 'no bmp280 has address 76 .0x4c.; it has "0x76"'),
        ("sensors.0.measures", ["humidity"], "measures only pressure, temperature"),
        ("sensors.1.measures", ["temperature"], "a source of temperature is used twice"),
        ("sensors.2.measures", ["wall_temperature"], "measures nozzle_temperature"),
        ("sensors.3.readings_deg", [10, -80, -170, 100], "reverse the axis"),
        ("transducers.0.inputs.0", 8, "inputs 0 to 7"),
        ("transducers.0.inputs.0", "direct", "inputs 0 to 7"),
        ("transducers.0.inputs.0", 7, "input 7 of 'probe' is used twice"),
        ("transducers.0.range_pa", [1000, -1000], "hold zero"),
        ("tips.0.channels.0", 5, "channel 5 is used twice"),
        ("tips.0.channels.0", 8, "channels 0 to 7 only"),
        ("spares", {"=cmd": 5}, "should match pattern"),
        ("spares", {"p_ref": 5}, "may not be named p_ref"),
        ("prandtl.dp", "tube", "no spare channel 'tube'"),
        ("pneumatic.p3", "inlet", "spare inlet is used twice"),
        ("ambient", {"temperature_c": 150, "relative_humidity_percent": 50}, "exceed p_ref_pa"),
    ],
)
def test_a_slip_is_named(tmp_path, path, value, words):
    with pytest.raises(RakeboxError, match=words):
        changed(tmp_path, auxiliary_settings(feeds_density=True), path, value)


@pytest.mark.parametrize(
    ("group", "words"),
    [
        (hsc(address="0x88"), "no hsc has address 136"),
        (hsc(chip="dlvr", transfer="B"), "no dlvr has transfer function B"),
        (hsc([0, 1, 2, 3, 8]), "no switch channel 8"),
        (hsc([0, 1, 2, 3, 3]), "both answer at 0x28"),
        (hsc([0, 1, 2, 3, "direct"]), "both answer at 0x28"),
        (sdp(range_pa=[-250, 250]), "-125, 125"),
        (analog(range_v=[0.5, 4.5]), "within 0 to 4.096 V"),
        (analog(range_v=[1.0, 1.02]), "under 256 counts"),
        (analog(full_scale_v=5), "full_scale_v must be one of"),
        (analog(differential=True), "inputs 0 to 3"),
        (analog(addresses=[0x48, 0x48]), "both answer at 0x48"),
    ],
)
def test_parts_that_cannot_be_wired_so(group, words):
    with pytest.raises(ValueError, match=words):
        i2c_settings(group)


def test_the_seventh_switch_collides_with_the_barometer():
    with pytest.raises(ValueError, match="a switch and a bmp280 would both answer at 0x76"):
        i2c_settings(hsc(range(50)), sensors=[{"chip": "bmp280"}], switches=range(0x70, 0x77))


def test_through_flow_sensors_come_with_a_warning(tmp_path):
    with pytest.warns(RakeboxWarning, match="let air through"):
        changed(tmp_path, i2c_settings(sdp()), "name", "")


def test_an_unknown_name_lists_the_ready_settings():
    with pytest.raises(RakeboxError, match="pico2-probe"):
        load_settings("pico3-probe")


def test_the_stored_sample_opens():
    with pytest.warns(RakeboxWarning):
        settings = load_settings(ROOT / "tests/fixtures/settings-v1/box.json")
    assert [group.chip for group in settings.channel_groups[4:]] == [
        "dlvr",
        "sdp3x",
        *["ads1115"] * 2,
    ]
    assert settings.buses["air"].switches == (0x70,) and settings.tips[0].against == "centre"
    assert settings.transducers[2].range_v == (0.5, 2.5)
    assert (settings.source("humidity"), settings.source("temperature")) == ("bme280", "pneumatic")
    assert settings.sensors[2].readings_deg[3] == -79.0
    assert settings.pneumatic.probe.area_ratio_squared == PNEUMATIC_PROBE["area_ratio_squared"]


def keys_of(record):
    schema = record.model_json_schema()
    parts = [schema, *(part for name, part in schema["$defs"].items() if name != "PneumaticProbe")]
    return {key for part in parts for key in part["properties"]}


def test_the_manual_lists_every_key():
    manual = (ROOT / "docs/settings.md").read_text("utf-8")
    assert keys_of(Settings) - set(re.findall(r"`(\w+)`", manual)) == set()
