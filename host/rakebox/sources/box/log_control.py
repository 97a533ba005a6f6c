"""Starting and stopping the log that a box keeps by itself."""

from dataclasses import dataclass, fields
from typing import Any

from rakebox.base import RakeboxError
from rakebox.base.wording import duration_text, size_text
from rakebox.sources.box.client import BoxClient


@dataclass(frozen=True)
class LogState:
    running: bool
    name: str | None  # of the running log
    started_unix_s: float | None
    scans: int
    rate_hz: float | None  # of the running log, or else of the next one
    average: int | None
    at_power_on: bool
    storage: str  # "flash" or "card"
    free_bytes: int | None  # for logs; None if the card does not work
    seconds_left: float | None  # until the running log fills the storage
    problem: str

    @property
    def summary(self) -> str:
        """One line, without the problem."""
        parts = [
            f"{self.name} at {self.rate_hz:g} Hz, {self.scans} scans" if self.running else "stopped"
        ]
        if self.at_power_on:
            parts.append("starts at power-on")
        if self.free_bytes is None:
            parts.append(f"the {self.storage} does not work")
        else:
            left = "" if self.seconds_left is None else f" ({duration_text(self.seconds_left)})"
            parts.append(f"{size_text(self.free_bytes)} free on the {self.storage}{left}")
        return "; ".join(parts)


def log_state(box: BoxClient) -> LogState:
    return _state(box.connection.request("log_state"))


def start_log(
    box: BoxClient,
    *,
    rate_hz: float | None = None,
    average: int | None = None,
    at_power_on: bool = False,
) -> LogState:
    """Start a log now. With `at_power_on`, the box also starts one like it at every power-on."""
    box.require("logs")
    return _state(
        box.connection.request(
            "log_start", rate_hz=rate_hz, average=average, at_power_on=at_power_on
        )
    )


def stop_log(box: BoxClient, *, cancel_power_on: bool = False) -> LogState:
    """End the running log, if there is one, and clear the LED's fault."""
    return _state(box.connection.request("log_stop", cancel_power_on=cancel_power_on))


def refuse_while_logging(box: BoxClient) -> None:
    if box.connection.request("position")["logging"]:
        raise RakeboxError(
            "The box is logging, and a log keeps one zero and one calibration. Run "
            "`rakebox log stop` first."
        )


def _state(reply: dict[str, Any]) -> LogState:
    known = reply["running"] and reply["free_bytes"] is not None
    left = reply["free_bytes"] / (reply["scan_bytes"] * reply["rate_hz"]) if known else None
    started = None if reply["unix_ms"] is None else reply["unix_ms"] / 1000
    reply = {**reply, "seconds_left": left, "started_unix_s": started}
    return LogState(**{field.name: reply[field.name] for field in fields(LogState)})
