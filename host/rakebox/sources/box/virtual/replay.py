"""A virtual box whose transducers feel the rows of measured files, one row per scan."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from natsort import natsorted

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError, warn
from rakebox.base.files import PathLike
from rakebox.base.schema import validated
from rakebox.measurement.samples import Readings, ReadOptions
from rakebox.sources.box.settings.file import DEFAULT_PRESET, MAX_TIPS, Settings, load_settings
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.inputs import read_readings
from rakecore import gas

_HEADROOM = 1.1
_SMALLEST_RANGE_PA = 10.0


class Replay:
    """Each tip's rows, and a box to suit them. A tip's files follow one another."""

    def __init__(self, files: Sequence[PathLike], options: ReadOptions | None = None) -> None:
        named: dict[str, list[Readings]] = {}
        unnamed: list[list[Readings]] = []
        options = options or ReadOptions()
        for file in files:
            pieces = list(read_readings(file, options))
            if pieces and pieces[0].tips is None:
                if options.tip:
                    named.setdefault(options.tip, []).extend(pieces)
                else:
                    unnamed.append(pieces)
                continue
            for piece in pieces:
                assert piece.tips is not None
                for name in dict.fromkeys(piece.tips):
                    named.setdefault(name, []).append(piece[piece.tips == name])
        tips: list[tuple[str | None, list[Readings]]] = [
            *((name, named[name]) for name in natsorted(named)),
            *((None, pieces) for pieces in unnamed),
        ]
        if not 0 < len(tips) <= MAX_TIPS:
            raise RakeboxError(f"The files hold {len(tips)} tips. A box takes 1 to {MAX_TIPS}.")
        rows = [_complete_rows(pieces) for _, pieces in tips]
        self.scans = max(map(len, rows))
        self.ports = np.zeros((self.scans, len(tips), 5))  # still air, once a tip's rows run out
        for position, own in enumerate(rows):
            self.ports[: len(own), position] = own
        pieces = [piece for _, own in tips for piece in own]
        self.settings = _settings([name for name, _ in tips], self.ports, pieces, options)

    @contextmanager
    def box(self, *, pty: bool = False) -> Iterator[VirtualBox]:
        with VirtualBox(self.settings, pty=pty) as virtual:
            virtual.air.set_ports(self.ports)
            yield virtual


def _complete_rows(pieces: Sequence[Readings]) -> Floats:
    for piece in pieces:
        empty = ~np.isfinite(piece.ports).all(axis=0)
        if empty.any():
            raise RakeboxError(
                f"{piece.path}, line {piece.lines[empty][0]}: a pressure is missing, and a "
                "transducer has to feel something. Fill in or remove the row."
            )
    return np.concatenate([piece.ports.T for piece in pieces])


def _settings(
    names: Sequence[str | None], ports: Floats, pieces: Sequence[Readings], options: ReadOptions
) -> Settings:
    content = load_settings(DEFAULT_PRESET).model_dump(include={"buses"})
    bus = next(name for name, bus in content["buses"].items() if bus["kind"] == "spi")
    content["buses"] = {bus: {**content["buses"][bus], "address_pins": list(range(7))}}
    content["name"] = "Replay"
    reaches = np.maximum(_HEADROOM * np.abs(ports).max(axis=(0, 2)), _SMALLEST_RANGE_PA).round()
    channels = np.arange(5 * len(names)).reshape(-1, 5).tolist()
    content["transducers"] = [
        {"chip": "hsc", "bus": bus, "inputs": own, "range_pa": (-reach, reach)}
        for own, reach in zip(channels, reaches, strict=True)
    ]
    content["tips"] = [
        {"name": name, "channels": own} for name, own in zip(names, channels, strict=True)
    ]
    content["ambient"] = _ambient(pieces, options)
    return validated(Settings, content, "A box for these files", "Check their units.")


def _ambient(pieces: Sequence[Readings], options: ReadOptions) -> dict[str, float]:
    p_ref = np.concatenate([piece.conditions.p_ref for piece in pieces])
    temperature = np.concatenate([piece.conditions.temperature for piece in pieces])
    ambient = {
        "p_ref_pa": float(np.nanmedian(p_ref)),
        "temperature_c": float(np.nanmedian(temperature)) - gas.ZERO_CELSIUS,
    }
    density = p_ref / temperature
    if np.nanmax(density) > 1.01 * np.nanmin(density):
        warn(
            "The files' rows differ in pressure or temperature, and a box has one of each: "
            f"speeds are for {ambient['p_ref_pa']:.0f} Pa and {ambient['temperature_c']:.1f} °C."
        )
    return {**ambient, **(vars(options.gas) if options.gas else {})}
