"""The working folder's recordings, tests and reports, to open or save on this device."""

from urllib.parse import quote

from rakebox.base.wording import size_text
from rakebox.web.bench import Bench
from rakebox.web.pages.frame import Frame, View
from rakebox.web.pages.parts import Panel, block, heading

OFFERED_SUFFIXES = (".rbx", ".sqlite", ".html", ".xlsx")


def file_url(name: str) -> str:
    return f"/files/{quote(name)}"


def files_page(bench: Bench, view: View) -> None:
    Frame(view, bench.worker, simulated=bench.practice is not None)
    folder = bench.folder
    files = [
        (name, file_url(name), size_text((folder.path / name).stat().st_size))
        for name in folder.names(*OFFERED_SUFFIXES)
    ]
    with block("card"):
        heading(f"Files in {folder.path}")
        Panel("files.html").show(files=files)
