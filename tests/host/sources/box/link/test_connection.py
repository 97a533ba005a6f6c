from types import SimpleNamespace

import pytest

from rakebox import RakeboxError
from rakebox.sources.box import client
from rakebox.sources.box.box import Box
from rakebox.sources.box.link import ports
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.box.virtual.cables import SocketCable
from rakebox.sources.opening import connect
from rakecore import messages
from support.rakes import rake_settings


def attach(monkeypatch, *boards):
    listed = [SimpleNamespace(device=device, vid=vendor) for device, vendor in boards]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)


def test_the_one_attached_board_is_found(monkeypatch):
    attach(monkeypatch, ("COM1", None), ("COM7", 0x2E8A))
    assert ports.find_port() == "COM7"


def test_no_board_or_several_ask_for_a_port(monkeypatch):
    attach(monkeypatch, ("COM1", None))
    with pytest.raises(RakeboxError, match=r"No box was found.*port="):
        ports.find_port()
    attach(monkeypatch, ("COM7", 0x2E8A), ("COM8", 0x303A))
    with pytest.raises(RakeboxError, match=r"COM7, COM8.*port="):
        ports.find_port()


def test_a_port_that_does_not_exist(rakebox, tmp_path):
    assert (
        "Cannot open the port" in rakebox("status", "--port", tmp_path / "tty", fails=True).stderr
    )


def test_closing_clears_rts_before_dtr():
    class Line:
        def __setattr__(self, name, value):
            changes.append((name, value))

        def close(self):
            changes.append("close")

    changes = []
    ports.close_serial(Line())
    assert changes == [("rts", False), ("dtr", False), "close"]


@pytest.mark.parametrize(
    ("echoes", "message"), [(False, "No box on .* answered"), (True, "at MicroPython's prompt")]
)
def test_a_board_without_the_firmware_says_what_to_run(echoes, message):
    cable = SocketCable(lambda data: cable.to_host(data if echoes else b""))
    try:
        with pytest.raises(RakeboxError, match=message + ".*rakebox install"):
            Box(cable.port, patience_s=1)
    finally:
        cable.close()


@pytest.mark.parametrize(
    ("oldest", "ours", "remedy"), [(2, 2, "rakebox install"), (0, 0, "Upgrade rakebox")]
)
def test_a_version_mismatch_says_what_to_run(monkeypatch, oldest, ours, remedy):
    monkeypatch.setattr(client, "_OLDEST_PROTOCOL", oldest)
    monkeypatch.setattr(messages, "PROTOCOL_VERSION", ours)
    with VirtualBox(rake_settings(1)) as virtual:
        with pytest.raises(RakeboxError, match=remedy), connect(virtual.port):
            pass
