"""The logs on a box: listing, fetching, verifying and deleting them."""

import contextlib
import itertools
import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rakebox.base import PathLike, RakeboxError, warn
from rakebox.sources.box.client import BoxClient
from rakebox.sources.box.link.connection import LinkLost, unpack_message
from rakebox.sources.box.log_control import log_state
from rakecore import framing

# Only such a name ever becomes a path on this computer.
_NAME = re.compile(r"log-([0-9]{1,9})-[0-9a-f]{8}\.rbx")
_MOST_LOGS = 100_000
_ENDS_BYTES = 3072
# A box reads its storage slowly. An earlier copy above this size is compared by its ends only,
# unless it is to be verified.
_ALWAYS_VERIFIED_BYTES = 4_000_000

_ENDINGS = {
    "host": "stopped",
    "button": "stopped",
    "interrupted": "stopped",
    "continued": "continued",
    "full": "storage full",
    "fault": "fault",
}


@dataclass(frozen=True)
class BoxLog:
    name: str
    size_bytes: int  # what is safely stored
    running: bool


@dataclass(frozen=True)
class LogFacts:
    started_unix_s: float | None  # None if no host had set the box's clock
    rate_hz: float | None
    ending: str  # running, stopped, continued (in the next log), storage full, fault, or cut off


@dataclass(frozen=True)
class Download:
    log: BoxLog
    path: Path | None  # None for an empty log, and for one that failed
    fetched_bytes: int = 0
    deleted: bool = False
    problem: str = ""


def list_logs(box: BoxClient) -> list[BoxLog]:
    """Oldest first. Warns of anything wrong with the storage."""
    box.require("logs")
    state = log_state(box)  # which also wakes a card
    if state.problem:
        warn(state.problem)
    entries: list[Any] = []
    while page := box.connection.request("log_list", skip=len(entries)):
        entries += page
        if len(entries) > _MOST_LOGS:
            raise RakeboxError(f"The box lists over {_MOST_LOGS} logs. Use a card reader.")
    logs = {}
    for name, size in entries:
        match = _NAME.fullmatch(name) if isinstance(name, str) else None
        if match and isinstance(size, int) and size >= 0:
            logs[int(match[1]), name] = BoxLog(name, size, name == state.name)
        else:
            warn(f"The box lists {ascii(name)[:60]}, which is not a log. It is left alone.")
    return [logs[key] for key in sorted(logs)]


def logs_called(logs: list[BoxLog], names: Sequence[str]) -> list[BoxLog]:
    """Those that are given by name or by number; all, if none is."""

    def is_called(log: BoxLog, name: str) -> bool:
        return name == log.name or name.lstrip("0") == log.name.split("-")[1].lstrip("0")

    for name in names:
        if not any(is_called(log, name) for log in logs):
            raise RakeboxError(
                f"The box has no log '{name}'. List its logs to see those that it has."
            )
    return [log for log in logs if not names or any(is_called(log, name) for name in names)]


def log_facts(box: BoxClient, log: BoxLog) -> LogFacts:
    """What the notes at a log's two ends say."""
    notes: dict[str, Any] = {}
    for offset in (0, max(log.size_bytes - _ENDS_BYTES, 0)):
        for _, payload in framing.Deframer().feed(_read(box, log, offset), last=True):
            match unpack_message(payload):
                case ["log", dict() as note]:
                    notes.update(note)
    unix_ms, rate_hz = notes.get("unix_ms"), notes.get("rate_hz")
    started = unix_ms / 1000 if isinstance(unix_ms, int) and 0 < unix_ms < 1e13 else None
    return LogFacts(
        started_unix_s=log_state(box).started_unix_s if log.running else started,
        rate_hz=rate_hz if isinstance(rate_hz, int | float) else None,
        ending="running" if log.running else _ENDINGS.get(str(notes.get("stopped")), "cut off"),
    )


def download_logs(
    box: BoxClient,
    logs: list[BoxLog],
    folder: PathLike,
    *,
    verify: bool = False,
    delete: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> Iterator[Download]:
    """Fetch what `folder` lacks. A log that fails has a `problem`, and the others go on.

    With `delete`, each finished log leaves the box once its copy has been verified.
    """
    total, done = max(sum(log.size_bytes for log in logs), 1), 0
    for log in logs:

        def show(share: float, log: BoxLog = log, before: int = done) -> None:
            progress((before + share * log.size_bytes) / total)

        try:
            path, fetched = fetch_log(box, log, folder, verify=verify or delete, progress=show)
            deleted = delete and not log.running
            if deleted:
                box.connection.request("log_delete", name=log.name, size=log.size_bytes)
            yield Download(log, path, fetched, deleted)
        except LinkLost as error:
            raise LinkLost(f"{error} `rakebox download` will resume where it stopped.") from None
        except RakeboxError as error:
            log_state(box)  # starts a failed card afresh
            yield Download(log, None, problem=str(error))
        done += log.size_bytes


def fetch_log(
    box: BoxClient,
    log: BoxLog,
    folder: PathLike,
    *,
    verify: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[Path | None, int]:
    """(the copy, bytes fetched). Carries on from an interrupted or an earlier, shorter copy.

    What is fetched is always verified; `verify` extends that to a large copy made earlier.
    """
    if not _NAME.fullmatch(log.name):
        raise RakeboxError(f"{log.name!r} is not a log's name. List the logs to see them.")
    if log.size_bytes == 0:
        return None, 0
    Path(folder).mkdir(parents=True, exist_ok=True)
    target = _place(box, log, Path(folder), verify)
    if target.exists() and target.stat().st_size == log.size_bytes:
        return target, 0

    partial = target.with_name(f"{target.name}.part")
    if partial.is_symlink() or not _is_start_of(box, log, partial):
        partial.unlink(missing_ok=True)
        if target.exists():
            shutil.copyfile(target, partial)
    fetched = _append_rest(box, log, partial, progress)
    if not _is_start_of(box, log, partial):
        partial.unlink()
        raise RakeboxError(
            f"The copy of {log.name} differs from what the box holds, so its storage may be "
            "failing. Run `rakebox download` again."
        )
    partial.replace(target)
    _sync_folder(target.parent)
    return target, fetched


def _place(box: BoxClient, log: BoxLog, folder: Path, verify: bool) -> Path:
    """The log's own name, or the next one that no different file has."""
    own = folder / log.name
    others = (own.with_stem(f"{own.stem}-{number}") for number in itertools.count(2))
    place = next(
        path
        for path in itertools.chain([own], others)
        if not os.path.lexists(path)
        or (not verify and _has_same_ends(box, log, path))
        or _is_start_of(box, log, path)
    )
    if place != own and not place.exists():
        warn(f"{own} differs from the box's log of that name, which goes to {place.name}.")
    return place


def _append_rest(box: BoxClient, log: BoxLog, path: Path, progress: Callable[[float], None]) -> int:
    with path.open("ab") as file:
        start = offset = file.tell()
        while offset < log.size_bytes:
            data = _read(box, log, offset)[: log.size_bytes - offset]
            if not data:
                raise RakeboxError(f"{log.name} is shorter than listed. Check the box's storage.")
            offset += file.write(data)
            progress(offset / log.size_bytes)
        file.flush()
        os.fsync(file.fileno())
    return offset - start


def _read(box: BoxClient, log: BoxLog, offset: int) -> bytes:
    return box.connection.request("log_read", name=log.name, offset=offset)


def _has_same_ends(box: BoxClient, log: BoxLog, path: Path) -> bool:
    if not (path.is_file() and _ALWAYS_VERIFIED_BYTES < path.stat().st_size == log.size_bytes):
        return False
    with path.open("rb") as file:
        for offset in (0, log.size_bytes - _ENDS_BYTES):
            file.seek(offset)
            if file.read(_ENDS_BYTES) != _read(box, log, offset)[:_ENDS_BYTES]:
                return False
    return True


def _is_start_of(box: BoxClient, log: BoxLog, path: Path) -> bool:
    """Whether the file is the log or its first part, by a CRC that the box computes afresh."""
    if not path.is_file() or (size := path.stat().st_size) > log.size_bytes:
        return False
    offset, crc = 0, 0
    with path.open("rb") as file:
        while offset < size:
            reply = box.connection.request(
                "log_crc", name=log.name, offset=offset, end=size, crc=crc
            )
            if not offset < reply["offset"] <= size:
                return False
            crc = zlib.crc32(file.read(reply["offset"] - offset), crc)
            if crc != reply["crc"]:
                return False
            offset = reply["offset"]
    return True


def _sync_folder(folder: Path) -> None:
    """The copy's name must be on the disk before the box may delete the log."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            with contextlib.suppress(OSError):  # some network file systems cannot
                os.fsync(descriptor)
        finally:
            os.close(descriptor)
