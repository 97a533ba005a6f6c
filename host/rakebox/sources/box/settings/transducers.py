"""The "transducers" part of the settings: groups of like parts on one bus.

Each input is a channel. Channels are numbered from 0, through all groups.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, model_validator

from rakebox.base import Record
from rakebox.measurement import TransducerFigures
from rakebox.sources.box.settings.buses import NOT_EMPTY, Address, check_address

# A decoder output on SPI. On I2C a switch channel, or "direct" for a part with no switch.
Input = NonNegativeInt | Literal["direct"]

_HONEYWELL_ADDRESSES = (0x28, 0x38, 0x48, 0x58, 0x68, 0x78)
_ADDRESSES = {
    "hsc": _HONEYWELL_ADDRESSES,
    "ssc": _HONEYWELL_ADDRESSES,
    "abp": (0x08, 0x18, *_HONEYWELL_ADDRESSES),
    "ms4525do": (0x28, 0x36, 0x46),
    "dlvr": (0x28,),
    "sdp3x": (0x21, 0x22, 0x23),
    "sdp8xx": (0x25, 0x26),
    "ads1115": (0x48, 0x49, 0x4A, 0x4B),
}
_SDP_RANGES_PA = (125, 500, 1500)
_ADS_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)
_FEWEST_COUNTS = 256  # over a channel's range; fewer would overflow the kernel's gain

# The largest healthy offset, as a share of the span.
_OFFSET_SHARES = {"ads1115": 0.08, "sdp3x": 0.002, "sdp8xx": 0.002}
_USUAL_OFFSET_SHARE = 0.03


class _Group(Record):
    chip: str
    bus: str
    range_pa: tuple[float, float]
    max_offset_pa: float | None = Field(default=None, gt=0)
    figures: TransducerFigures = TransducerFigures()

    @property
    def span_pa(self) -> float:
        return self.range_pa[1] - self.range_pa[0]

    @property
    def offset_limit_pa(self) -> float:
        """The most that a healthy part reads in still air."""
        share = _OFFSET_SHARES.get(self.chip, _USUAL_OFFSET_SHARE)
        return self.max_offset_pa or share * self.span_pa

    @model_validator(mode="after")
    def _range_holds_zero(self) -> Self:
        low, high = self.range_pa
        if not (-1e6 <= low <= 0 < high <= 1e6 and high - low >= 1):
            raise ValueError("range_pa must be [lowest, highest], and hold zero")
        return self


class FourByteGroup(_Group):
    chip: Literal["hsc", "ssc", "abp", "ms4525do", "dlvr"]
    inputs: Annotated[tuple[Input, ...], NOT_EMPTY]
    address: Address = 0x28  # on I2C
    transfer: Literal["A", "B", "C", "F"] = "A"

    @model_validator(mode="after")
    def _such_a_part(self) -> Self:
        check_address(self.chip, self.address, _ADDRESSES[self.chip])
        if self.transfer not in {"abp": "A", "dlvr": "A", "ms4525do": "AB"}.get(self.chip, "ABCF"):
            raise ValueError(f"no {self.chip} has transfer function {self.transfer}")
        return self


class SdpGroup(_Group):
    chip: Literal["sdp3x", "sdp8xx"]
    inputs: Annotated[tuple[Input, ...], NOT_EMPTY]
    address: Address

    @model_validator(mode="after")
    def _such_a_part(self) -> Self:
        check_address(self.chip, self.address, _ADDRESSES[self.chip])
        if self.range_pa not in [(-reach, reach) for reach in _SDP_RANGES_PA]:
            raise ValueError("range_pa must be [-125, 125], [-500, 500] or [-1500, 1500]")
        return self


class AnalogGroup(_Group):
    """Analog transducers on ADS1115 converters, whose inputs are numbered through."""

    chip: Literal["ads1115"]
    inputs: Annotated[tuple[NonNegativeInt, ...], NOT_EMPTY]
    addresses: Annotated[tuple[Address, ...], NOT_EMPTY] = (0x48,)
    switch_channel: NonNegativeInt | None = None
    differential: bool = False  # two inputs a chip, A0-A1 and A2-A3, in place of four
    range_v: tuple[float, float]  # at the converter, for the two ends of range_pa
    full_scale_v: float = 4.096
    samples_per_second: Literal[128, 250, 475, 860] = 860

    @model_validator(mode="after")
    def _within_the_converters(self) -> Self:
        for address in self.addresses:
            check_address(self.chip, address, _ADDRESSES[self.chip])
        count = len(self.addresses) * (2 if self.differential else 4)
        if max(self.inputs) >= count or len(set(self.inputs)) < len(self.inputs):
            raise ValueError(f"these addresses give inputs 0 to {count - 1}, each once")
        if self.full_scale_v not in _ADS_SCALES_V:
            raise ValueError(f"full_scale_v must be one of {_ADS_SCALES_V}")
        low, high = self.range_v
        least = -self.full_scale_v if self.differential else 0
        if not least <= low < high <= self.full_scale_v:
            raise ValueError(f"range_v must rise, within {least:g} to {self.full_scale_v:g} V")
        if (high - low) / self.full_scale_v * 32768 < _FEWEST_COUNTS:
            raise ValueError(f"range_v covers under {_FEWEST_COUNTS} counts; lower full_scale_v")
        return self


Group = Annotated[FourByteGroup | SdpGroup | AnalogGroup, Field(discriminator="chip")]
