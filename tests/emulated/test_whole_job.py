"""From a stock image to reduced flow, by the commands that a user types."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emulator.pico import EmulatedPico
from rakebox import __version__
from rakebox.probes.simulated.rake import swirling_ports
from support.rakes import assert_agree, rake_calibration

pytestmark = [pytest.mark.emulated, pytest.mark.timeout(3600)]


def box_and_host(rakebox, recording):
    rakebox("export", recording, "-o", "box.csv", "--pressures")
    rakebox("reduce", "cal.json", recording, "-o", "host.csv")
    return pd.read_csv("box.csv"), pd.read_csv("host.csv")


def test_install_upload_zero_record_and_download(rakebox):
    rake_calibration(10).save("cal.json")
    with EmulatedPico({}) as pico:
        port = ("--port", pico.port)
        pico.air.set_flaws(noise_pa=0.05, offsets_pa={3: 4.0, 17: -6.0})
        assert __version__ in rakebox("install", *port).stdout
        rakebox("upload", "cal.json", *port)
        rakebox("zero", *port)
        pico.air.set_ports(swirling_ports(10)[0])
        recorded = rakebox("record", *port, "--scans", 30, "--rate", 250, "-o", "run.rbx", "--json")
        rakebox("log", "start", *port, "--rate", 50, "--average", 2)
        pico.wait(0.2)

        # Installing again breaks into a running log, with the watchdog armed, and loses nothing.
        status = json.loads(rakebox("install", *port, "--json").stdout)
        rakebox("download", *port, "-o", "logs")
        assert pico.restarts == 0
        assert not pico.buses[0].early_clocks and not pico.board.spi[0].glitches

    assert status["calibration"] == rake_calibration(10).identity and status["zeroed_unix_s"]
    assert json.loads(recorded.stdout)["scans"] == 30
    (log,) = Path("logs").iterdir()
    for recording in ("run.rbx", log):
        box, host = box_and_host(rakebox, recording)
        assert_agree(box, host)
        ports = box[[f"p{number}_pa" for number in range(1, 6)]][:10]
        np.testing.assert_allclose(ports, swirling_ports(10)[0], atol=0.4)
