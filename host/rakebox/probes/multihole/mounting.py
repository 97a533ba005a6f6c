"""How a tip sits now, against how it sat in the calibration rig."""

import numpy as np
from pydantic import Field

from rakebox.base import Floats, Record, directions

MAX_OFFSET_DEG = 30.0


class Mounting(Record):
    """The pitch and yaw that the calibration's axis has in the shaft's frame."""

    pitch_deg: float = Field(default=0.0, ge=-MAX_OFFSET_DEG, le=MAX_OFFSET_DEG)
    yaw_deg: float = Field(default=0.0, ge=-MAX_OFFSET_DEG, le=MAX_OFFSET_DEG)
    u_pitch_deg: float = Field(default=0.0, ge=0)  # standard uncertainties of the two
    u_yaw_deg: float = Field(default=0.0, ge=0)

    @property
    def matrix(self) -> Floats:
        """Turns a direction from the calibration's frame into the shaft's."""
        yaw, pitch = np.radians([self.yaw_deg, self.pitch_deg])
        return directions.yaw_turn(yaw) @ directions.pitch_turn(pitch)
