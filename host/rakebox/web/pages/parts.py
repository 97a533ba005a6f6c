"""The pieces that pages are built from. Users' text reaches the browser only as text."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from rakebox.base import RakeboxError
from rakebox.base.named_units import parsed, unit_of
from rakebox.reports.pages import templates
from rakebox.web.worker import Job, explain

_TEMPLATES = templates("rakebox.web")
_JOB_POLL_S = 0.05


class Panel:
    """A part of the page that a template draws, with every value escaped."""

    def __init__(self, template: str, classes: str = "") -> None:
        self._template = _TEMPLATES.get_template(template)
        self.element = ui.html(sanitize=False).classes(classes)

    def show(self, **values: Any) -> None:
        self.element.set_content(self._template.render(**values))


class Refusal:
    """Says why the last action was refused, until the next one."""

    def __init__(self) -> None:
        self._label = ui.label().classes("notice failed").props("role=alert")

    def show(self, text: str) -> None:
        self._label.set_text(text)

    def around(self, action: Callable[[], Any]) -> Callable[[], Awaitable[None]]:
        """`action` as a handler. A second tap while it runs does nothing."""
        running = asyncio.Lock()

        async def handle() -> None:
            if running.locked():
                return
            async with running:
                self.show("")
                try:
                    if inspect.iscoroutine(result := action()):
                        await result
                except Exception as error:  # noqa: BLE001  (a button never fails in silence)
                    if not self._label.is_deleted:
                        self.show(f"Not done. {explain(error)}")

        return handle


class ValueField:
    """A typed number, whose name ends in the unit in which it is stored."""

    def __init__(self, name: str, label: str, units: str, *, required: bool = True) -> None:
        self._name, self._label, self._units = name, label, units
        hints = ", ".join(filter(None, (unit_of(name, units), "" if required else "optional")))
        self.input = text_field(f"{label} ({hints})" if hints else label)

    @property
    def value(self) -> float | None:
        text = (self.input.value or "").strip()
        try:
            return parsed(self._name, text, self._units) if text else None
        except RakeboxError as error:
            raise RakeboxError(f"{self._label}: {error}") from None


def block(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def heading(text: str) -> None:
    ui.label(text).classes("heading").props("role=heading aria-level=2")


def button(label: str, action: Callable[..., Any], *, main: bool = False) -> ui.button:
    made = ui.button(label, on_click=action, color=None).props("no-caps unelevated :ripple=false")
    return made.classes("main" if main else "")


def text_field(label: str, value: str = "") -> ui.input:
    with _labelled(label):
        field = ui.input(value=value).props("outlined autocomplete=off autocapitalize=off")
    field.props["aria-label"] = label
    return field


def choice(label: str, options: list[str] | dict[Any, str], value: Any = None) -> ui.select:
    with _labelled(label):
        field = ui.select(options, value=value).props(
            "outlined behavior=menu transition-duration=0"
        )
    field.props["aria-label"] = label
    return field


@contextmanager
def _labelled(label: str) -> Iterator[None]:
    # Quasar's own labels are small and grey, and cut short.
    with block("field"):
        ui.label(label)
        yield


@contextmanager
def asking(title: str, verb: str) -> Iterator[Callable[[Callable[[], Any]], None]]:
    """Opens a dialog with the block's content. End the block by calling the result with the
    action; the dialog stays open if that is refused."""
    with ui.context.client.content, ui.dialog().props("transition-duration=0") as dialog:
        dialog.on("hide", dialog.delete)
        with block("card dialog"):
            heading(title)

            def on_yes(action: Callable[[], Any]) -> None:
                async def act() -> None:
                    if inspect.iscoroutine(result := action()):
                        await result
                    dialog.close()

                refusal = Refusal()
                with block("buttons"):
                    button(verb, refusal.around(act), main=True)
                    button("Cancel", dialog.close)

            yield on_yes
    dialog.open()


async def finish(job: Job) -> None:
    """Waits for it, and raises its failure."""
    while not job.done.is_set():
        await asyncio.sleep(_JOB_POLL_S)
    if job.failure:
        raise RakeboxError(job.failure)
