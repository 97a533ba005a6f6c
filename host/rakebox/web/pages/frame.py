"""What every page has: its links, the box's state, and the beat that keeps it fresh."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from nicegui import ui

from rakebox.web.pages.parts import Panel, block, button
from rakebox.web.worker import BoxWorker

_FRAME_S = 0.2
_SHOWN_PATIENCE_S = 30.0
_PAGES = {"/": "Live", "/stack": "Stack test", "/files": "Files"}
_UNITS = {"si": "SI", "us": "US"}


@dataclass(frozen=True)
class View:
    """All that a page remembers. It is in the address, so a reload keeps it."""

    path: str
    units: str
    test: str

    def url(self, **changes: str) -> str:
        view = replace(self, **changes)
        query = {"units": view.units} | ({"test": view.test} if view.test else {})
        return f"{view.path}?{urlencode(query)}"


class Frame:
    """`worker` is None for a page that uses no box."""

    def __init__(self, view: View, worker: BoxWorker | None, *, simulated: bool) -> None:
        self._worker = worker
        self._painters: list[Callable[[], None]] = []
        Panel("links.html", "links").show(
            pages=[(name, view.url(path=p), p == view.path) for p, name in _PAGES.items()],
            units=[(name, view.url(units=u), u == view.units) for u, name in _UNITS.items()],
            simulated=simulated,
        )
        with block("banner"):
            self._state = Panel("state.html", "state-panel live")
            self._stop = button("Stop", self._stop_job, main=True)
        with block("notices") as self._notice_row:
            self._notices = Panel("notices.html")
            if worker:
                button("Clear", worker.clear_notices)
        self.each_frame(self._show_state)
        ui.timer(_FRAME_S, self._draw)

    def each_frame(self, paint: Callable[[], None]) -> None:
        paint()
        self._painters.append(paint)

    async def _draw(self) -> None:
        for paint in self._painters:
            paint()
        # No frame is sent until the last is taken, so a slow page skips frames and never lags.
        with suppress(TimeoutError):
            await ui.run_javascript("frameArrived()", timeout=_SHOWN_PATIENCE_S)

    def _stop_job(self) -> None:
        if self._worker and (job := self._worker.job):
            job.stop.set()

    def _show_state(self) -> None:
        worker = self._worker
        job = worker.job if worker else None
        self._stop.set_visibility(bool(job and job.can_stop))
        notices = worker.notices if worker else ()
        self._notices.show(notices=notices)
        self._notice_row.set_visibility(bool(notices))
        if worker:
            worker.watch()
            self._state.show(**_state_of(worker))
        else:
            self._state.show(kind="busy", word="No box", detail="Values are typed.", counts=None)


def _state_of(worker: BoxWorker) -> dict[str, Any]:
    job, log, rate_hz = worker.job, worker.log, worker.recent.rate_hz
    if worker.status is None and worker.problem:
        kind, word, detail = "bad", "No box", worker.problem
    elif worker.status is None:
        kind, word, detail = "busy", "Connecting", ""
    elif job and job.needs_scans and job.progress and not rate_hz:
        kind, word, detail = "bad", "No scans", f"{job.title} waits for the box, at {job.progress}."
    elif job:
        kind, word, detail = "busy", job.title, job.progress
    elif log and log.running and rate_hz:
        kind, word, detail = "busy", "Box is logging", log.summary
    elif rate_hz:
        kind, word, detail = "good", "Live", f"{rate_hz:g} scans/s"
    else:
        kind, word, detail = "bad", "No scans", "Waiting for the box."
    counts = worker.recent.counts if worker.status and not job else None
    return {"kind": kind, "word": word, "detail": detail, "counts": counts}
