"""What a box says of itself, and so how to read its scans."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rakebox.base.arrays import Floats
from rakebox.base.errors import warn
from rakebox.measurement.tip_names import position_names
from rakebox.measurement.transducers import TransducerFigures
from rakebox.sources.box.settings.file import Settings

_MOST_LISTED = 6


@dataclass(frozen=True)
class Layout:
    settings: Settings
    stated: dict[str, Any]  # the "layout" of the box's reply to "hello"

    def per_channel(self, key: str) -> Floats:
        """ "zero_counts" or "pa_per_count", or with "nominal_" before: without zero and span."""
        return np.frombuffer(self.stated[key], "<f4").astype(float)

    @property
    def calibration(self) -> dict[str, Any] | None:
        """The model, identity and tips of the calibration in use."""
        return self.stated["calibration"]

    @property
    def simulated(self) -> bool:
        return self.stated.get("simulated", False)

    @property
    def given_names(self) -> list[str | None]:
        """Each position's name from the calibration, or else from the settings, or None."""
        names = [tip.name for tip in self.settings.tips]
        if not self.calibration:
            return names
        calibrated = self.calibration["tips"]
        unused = [None if name in calibrated else name for name in names]
        return [name or other for name, other in zip(calibrated, unused, strict=True)]

    @property
    def tip_names(self) -> list[str]:
        return position_names(self.given_names)

    def announce_stated_gas(self, *, p_ref: bool = True, temperature: bool = True) -> None:
        """Warn that speeds rest on the settings' values, where no sensor measures these."""
        stated, source = self.settings.ambient, self.settings.source
        assumed = [
            *([f"{stated.p_ref_pa:g} Pa"] if p_ref and not source("pressure") else []),
            *(
                [f"{stated.temperature_c:g} °C"]
                if temperature and not source("temperature")
                else []
            ),
        ]
        if assumed and not self.simulated:  # a virtual box's air is as stated
            warn(
                f"Speeds assume the settings' {' and '.join(assumed)}, which the box does not "
                "measure. `rakebox reduce` takes the true values as --p-ref and --temperature."
            )

    def channel_label(self, channel: int) -> str:
        for name, tip in zip(self.tip_names, self.settings.tips, strict=True):
            if channel in tip.channels:
                return f"channel {channel} (tip {name}, p{tip.channels.index(channel) + 1})"
        spares = {number: f" ({name})" for name, number in self.settings.spares.items()}
        return f"channel {channel}{spares.get(channel, '')}"

    def channel_list(self, chosen: NDArray[np.bool_]) -> str:
        """The labels of the first few channels that are marked."""
        labels = [self.channel_label(channel) for channel in np.flatnonzero(chosen).tolist()]
        more = f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else ""
        return ", ".join(labels[:_MOST_LISTED]) + more

    def transducers(self, position: int, average: int) -> list[TransducerFigures]:
        """The figures of one tip's five transducers, p1 to p5."""
        groups, pa_per_count = self.settings.channel_groups, self.per_channel("pa_per_count")
        return [
            groups[channel].figures.model_copy(
                update={
                    "span_pa": groups[channel].span_pa,
                    "pa_per_count": abs(float(pa_per_count[channel])),
                    "samples_averaged": average,
                }
            )
            for channel in self.settings.tips[position].channels
        ]
