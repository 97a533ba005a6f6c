"""Stack tests in Chromium: a whole run through the virtual box, and a typed one."""

import re

import pytest
from playwright.sync_api import expect

from rakebox.demo.stack import SimulatedStack
from rakebox.stack.field.logger import FieldLogger
from support.live_page import NASTY, check_layout, choose, press, see, serving
from support.stacks import FOOT, INCH, INCH_WATER


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("work"), "virtual") as server:
        yield server


def expect_step(page, title):
    see(page, ".step .heading", title)


def measure(page):
    press(page, "Measure")
    see(page, "button", "Type instead")


def null_by_hand(page):
    """Following the needle alone, as a crew does."""
    needle = page.locator(".needle")
    expect(needle).to_contain_text("Turn")
    check_layout(page, "needle")
    for _ in range(40):
        if "NULL" in needle.inner_text():
            return
        swing = float(
            re.search(r"\((.*)\)", needle.locator(".pointer").get_attribute("transform"))[1]
        )
        turn = (5 if abs(swing) > 150 else 1 if abs(swing) > 70 else 0.2) * (1 if swing > 0 else -1)
        angle = float(re.search(r"Angle (\S+)°", needle.inner_text())[1])
        press(page, f"{turn:+g}°")
        page.wait_for_function(
            "to => Math.abs(document.querySelector('.needle').innerText"
            ".match(/Angle (\\S+)°/)?.[1] - to) < 0.15",
            arg=angle + turn,
            polling=100,
        )
    raise AssertionError("the needle led to no null")


def null_and_measure(page):
    press(page, "Null it")
    see(page, ".needle", "NULL: hold it")
    measure(page)


def sweep(page):
    press(page, "Null it")
    for count, turn in enumerate(["-5°", "-1°", "+5°", "+1°", "+5°"], 1):
        press(page, turn)
        measure(page)
        press(page, "Keep as a stop of a sweep")
        see(page, "button", f"Fit the null ({count} of")
    page.get_by_text("Fit the null").click()


def take(page, step):
    expect_step(page, step.title)
    if step.key == "1/A1":
        null_by_hand(page)
        measure(page)
        check_layout(page, "nulled")
        for part in (page.locator(".needle"), page.get_by_role("button", name="Save")):
            expect(part).to_be_in_viewport(ratio=1)
    elif step.key == "1/D1":
        sweep(page)
    elif step.point:
        null_and_measure(page)
    elif step.key.startswith("zero"):
        measure(page)
    elif step.key == "inspection":
        choose(page, "Is the head free of visible damage", "yes")
        page.get_by_label("Bend or sag").fill("0.5")
        page.get_by_label("Largest error").fill("2")
    else:
        press(page, "Fill in")
    press(page, "Save")
    see(page, ".outcome .done", f"Saved: {step.title}")


def spoil_and_redo(page, step):
    """A reading off the null is called out at once, and set aside with a reason."""
    expect_step(page, step.title)
    press(page, "Null it")
    see(page, ".needle", "NULL: hold it")
    press(page, "+5°")
    see(page, ".needle", "Turn")
    measure(page)
    press(page, "Save")
    see(page, ".outcome", "not at the yaw null")
    expect(page.locator(".mark.failed")).to_have_count(1)
    check_layout(page, "fault")
    press(page, "Redo it")
    page.get_by_label("Why").fill(NASTY)
    press(page, "Set it aside")


def test_a_whole_run_with_a_reload_in_the_middle(visit, server):
    page = visit(server, "/stack")
    press(page, "Try a simulated stack")
    expect_step(page, "Probe inspection")
    logger = FieldLogger(server.folder / "simulated-stack.sqlite")
    for step, _ in logger.progress():
        if step.key == "1/B2":
            spoil_and_redo(page, step)
        if step.key == "1/C1":
            page.reload()
            expect(page.locator(".mark.done")).to_have_count(8)
        take(page, step)

    expect_step(page, "Every step is taken")
    results = logger.results()
    (run,) = results.runs
    known = [SimulatedStack().axial_m_s(point) for point in logger.setup.traverse.points]
    assert run.status == "passed"
    assert set(run.points.origin) == {"box", "box, sweep"}
    assert list(run.points.velocity_m_s) == pytest.approx(known, rel=0.01)
    shown = page.locator(".summary td").all_inner_texts()
    assert shown[2] == "passed"
    assert float(shown[3]) == pytest.approx(sum(known) / 16, rel=0.005)

    press(page, "Write the report")
    expect(page.get_by_role("link", name="simulated-stack-report.xlsx")).to_be_visible()
    check_layout(page, "complete")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="simulated-stack-report.html").click()
    expect(opened.value.locator("body")).to_contain_text(NASTY)
    assert {file.name for file in server.folder.glob("*simulated*")} == {
        "simulated-stack.sqlite",
        "simulated-stack-report.html",
        "simulated-stack-report.xlsx",
    }


def test_a_test_made_and_typed_in_us_units(visit, server):
    page = visit(server, "/stack?units=us")
    choose(page, "Method", "2")
    choose(page, "Shape", "rectangular")
    typed = {
        "File name": "duct & co",
        "Diameter, or depth along the probe (in)": "60",
        "Port length": "6",
        "From the disturbance before": "60 ft",
        "To the disturbance after": "20 ft",
        "Coefficient of a Type S tube": "0.84",
        "Gauges' highest reading": "2",
        "Site and location": NASTY,
    }
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    press(page, "Create the test")
    expect(page.get_by_text("has a width too")).to_be_visible()
    check_layout(page, "new")
    page.get_by_label("Width, or second").fill("7 ft")
    press(page, "Create the test")

    expect(page.get_by_text(NASTY)).to_be_visible()
    see(page, ".state", "Values are typed")  # never a simulated box's
    page.get_by_label("Run 1, point A2: due").click()
    expect_step(page, "Run 1, point A2")
    page.get_by_label("Velocity pressure, P1-P2 (inH2O)").fill("0,5")
    page.get_by_label("Stack temperature (°F)").fill("212")
    press(page, "Save")
    expect(page.get_by_text("Not done. Velocity pressure")).to_be_visible()
    page.get_by_label("Velocity pressure").fill("0.5")
    page.get_by_role("button", name="Save").dblclick()
    expect(page.locator(".outcome")).to_have_text("Saved: Run 1, point A2")

    logger = FieldLogger(server.folder / "duct & co.sqlite")
    site, (row,) = logger.setup.traverse.site, logger.results().log.rows
    assert (site.depth_m, site.width_m) == pytest.approx((60 * INCH, 7 * FOOT))
    assert row.entry.dp12_pa == pytest.approx(0.5 * INCH_WATER)
    assert (row.entry.temperature_degc, row.entry.origin) == (pytest.approx(100), "typed")

    logger.skip(logger.step("inspection"))  # as from a terminal, or another page
    expect_step(page, "Calibration records")
    check_layout(page, "duct")

    for step, state in logger.progress():
        if state == "due" and step.run is None and not step.is_after:
            logger.skip(step)
    expect_step(page, "Run 1, point A1")
    page.locator(".mark[data-step='1/C1']").click()
    expect_step(page, "Run 1, point C1")
    press(page, "Skip")
    press(page, "Skip it")
    expect_step(page, "Run 1, point C2")  # the crew stays in its port
