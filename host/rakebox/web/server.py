"""The web server: its routes, behind the guard."""

import socket
import warnings
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from fastapi.responses import FileResponse, PlainTextResponse, Response
from nicegui import ui

from rakebox.base import RakeboxWarning
from rakebox.web.address import Address
from rakebox.web.bench import Bench
from rakebox.web.guard import Guard
from rakebox.web.pages.files import OFFERED_SUFFIXES, files_page
from rakebox.web.pages.frame import View
from rakebox.web.pages.rake import rake_page
from rakebox.web.pages.stack import stack_page
from rakebox.web.worker import BoxWorker, Notice

_STATIC = Path(__file__).parent / "static"
_RECONNECT_S = 15.0  # a tablet's network comes and goes; what was typed outlives that
_PAGE_PATIENCE_S = 60.0


def run_server(bench: Bench, listening: socket.socket, address: Address) -> None:
    """Serve until Ctrl-C. A process can do this once, since NiceGUI's state is global."""
    app = FastAPI(openapi_url=None)
    _add_files(app, bench)
    _add_pages(bench)
    ui.run_with(
        app,
        title="rakebox",
        favicon=(_STATIC / "icon.svg").read_text("utf-8"),
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_S,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        Guard(app, address), log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([listening])


def show_warnings_on_page(worker: BoxWorker) -> None:
    """As well as wherever they go now."""
    show = warnings.showwarning

    def show_on_both(message: Warning | str, category: type[Warning], *more: Any) -> None:
        if issubclass(category, RakeboxWarning):
            worker.tell(Notice("Warning", str(message)))
        show(message, category, *more)

    warnings.showwarning = show_on_both  # type: ignore[assignment]


def _add_pages(bench: Bench) -> None:
    ui.add_css((_STATIC / "page.css").read_text("utf-8"), shared=True)
    ui.add_head_html(f"<script>{(_STATIC / 'page.js').read_text('utf-8')}</script>", shared=True)

    def view(path: str, units: str, test: str) -> View:
        return View(path, units if units in ("si", "us") else bench.units, test)

    @ui.page("/", response_timeout=_PAGE_PATIENCE_S)
    def rake(units: str = "", test: str = "") -> None:
        rake_page(bench, view("/", units, test))

    @ui.page("/stack", response_timeout=_PAGE_PATIENCE_S)
    async def stack(units: str = "", test: str = "") -> None:
        await stack_page(bench, view("/stack", units, test))

    @ui.page("/files", response_timeout=_PAGE_PATIENCE_S)
    def files(units: str = "", test: str = "") -> None:
        files_page(bench, view("/files", units, test))


def _add_files(app: FastAPI, bench: Bench) -> None:
    @app.get("/files/{name}")
    def file(name: str) -> Response:
        if name not in bench.folder.names(*OFFERED_SUFFIXES):
            return PlainTextResponse("The working folder offers no such file.", 404)
        path = bench.folder.path / name
        # A page from the folder may be anyone's, so it gets no scripts and none of our rights.
        return FileResponse(
            path,
            filename=name,
            content_disposition_type="inline" if path.suffix == ".html" else "attachment",
            headers={
                "Content-Security-Policy": "sandbox allow-modals",
                "Cache-Control": "no-store",
            },
        )
