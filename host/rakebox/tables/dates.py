"""Dates and times in a result table, each with its zone."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from rakebox.base import Floats, RakeboxError


def zone_named(name: str) -> tzinfo:
    """The name "local" stands for the offset that this computer has now."""
    if name.lower() in ("utc", "z"):
        return UTC
    if name.lower() == "local":
        return timezone(datetime.now().astimezone().utcoffset() or timedelta())
    if found := re.fullmatch(r"([-+])([01]?\d)(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise RakeboxError(
            f"There is no time zone '{name}'. Give local, UTC, a name such as Europe/Paris, or an "
            "offset such as -05:00."
        ) from None


def dates(unix_s: Floats, zone: str) -> pd.DatetimeIndex:
    """To the microsecond. NaN gives an empty cell."""
    microseconds = np.round(unix_s * 1e6).astype("timedelta64[us]")
    instants = pd.DatetimeIndex(np.datetime64(0, "us") + microseconds, tz=UTC)
    return instants.tz_convert(zone_named(zone))
