"""Runs every example in the manual, and follows its links."""

import re
import shlex
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

import rakebox as package
from rakebox.cli import COMMAND_NAMES, cli
from rakebox.sources.box.virtual.box import simulated_rake

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")])
EXAMPLE = re.compile(r"(?:<!-- typed: ([^\n]*) -->\n)?```(console|python)\n(.*?)```", re.DOTALL)

pytestmark = pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")


def text_of(page):
    return page.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=name_of)
def test_the_examples_run(page, rakebox):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    with ExitStack() as stack:
        port = stack.enter_context(simulated_rake()).port if " PORT" in text_of(page) else None
        for answers, kind, block in EXAMPLE.findall(text_of(page)):
            if kind == "python":
                exec(block, names)
                continue
            commands = re.findall(r"^\$ (.*)", block, re.MULTILINE)
            assert commands, block
            for command in commands:
                program, *words = (
                    port if word == "PORT" else word for word in shlex.split(command)
                )
                assert program == "rakebox"
                rakebox(*words, typed=answers.replace(" | ", "\n") + "\n" if answers else None)
                if "-o" in words:
                    assert Path(words[words.index("-o") + 1]).exists(), command


def test_commands_that_need_hardware_or_never_end_at_least_parse():
    blocks = re.findall(r"```(?:sh|text)\n(.*?)```", "".join(map(text_of, PAGES)), re.DOTALL)
    commands = re.findall(r"^rakebox (.*)", "".join(blocks), re.MULTILINE)
    assert commands
    for command in commands:
        name, *words = shlex.split(command, comments=True)
        assert cli.get_command(None, name).make_context(name, words).args == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_command_and_public_name_is_documented():
    manual = "".join(map(text_of, PAGES))
    assert [name for name in COMMAND_NAMES if f"rakebox {name}" not in manual] == []
    reference = text_of(ROOT / "docs" / "python-api.md")
    assert [name for name in package.__all__ if f"`{name}" not in reference] == []
    assert all(hasattr(package, name) for name in package.__all__)
