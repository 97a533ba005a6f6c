"""Rules for the words in the source: class names, and options in messages."""

import ast
import inspect
import re
from collections import Counter

import click
import pytest

import rakebox
from rakebox import RakeboxError, calibrate
from rakebox.base.wording import option, options_spelled_by
from rakebox.cli import cli
from rakebox.cli.flags import as_flag
from rakebox.probes.multihole.rig import RigUncertainties
from rakebox.web.bench import as_field
from support.environment import ROOT

HOST = ROOT / "host" / "rakebox"
TREES = {
    path: ast.parse(path.read_text("utf-8"))
    for folder in ("host", "device", "shared")
    for path in (ROOT / folder).rglob("*.py")
}
LIBRARY = [
    (path, node)
    for path, tree in TREES.items()
    if HOST / "cli" not in path.parents
    for node in ast.walk(tree)
]
OPTIONS = {
    node.args[0].value
    for _, node in LIBRARY
    if isinstance(node, ast.Call)
    and getattr(node.func, "id", "") == "option"
    and isinstance(node.args[0], ast.Constant)
}


def flags_of(command):
    yield from (flag for parameter in command.params for flag in parameter.opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags_of(command.get_command(context, name))


def test_a_class_name_has_one_meaning():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    # The firmware looks for a class `Driver` in each chip's module.
    assert [name for name, count in names.items() if count > 1] == ["Driver"]


def test_only_the_command_line_names_flags():
    docstrings = {node.value for _, node in LIBRARY if isinstance(node, ast.Expr)}
    texts = [
        (path.name, node.value)
        for path, node in LIBRARY
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings
    ]
    # A whole command can be typed by anyone, whichever interface told them of it.
    whole_command = re.compile(r"`rakebox [^`]*`")
    flag = re.compile(r"(?<!-)--[a-z]")
    assert [(name, text) for name, text in texts if flag.search(whole_command.sub("", text))] == []


def test_each_option_that_a_message_names_exists():
    assert len(OPTIONS) > 25
    assert {as_flag(name) for name in OPTIONS} - set(flags_of(cli)) == set()
    for owner, keyword in (name.split(".") for name in OPTIONS if "." in name):
        if owner == "with_rig":  # which passes its keywords on
            assert keyword in RigUncertainties.model_fields
        else:
            assert keyword in inspect.signature(getattr(rakebox, owner)).parameters


@pytest.mark.parametrize(
    ("name", "value", "in_python", "as_typed"),
    [
        ("force", True, "`force=True`", "--force"),
        ("ReadOptions.p_ref_pa", 0, "`ReadOptions(p_ref_pa=0)`", "--p-ref 0"),
        ("TableOptions.units", ["rad"], "`TableOptions(units=['rad'])`", "--input-unit rad"),
        (
            "TableOptions.columns",
            {"p1": "A"},
            "`TableOptions(columns={'p1': 'A'})`",
            "--column p1=A",
        ),
        ("TableOptions.decimal", ",", "`TableOptions(decimal=',')`", "--decimal comma"),
    ],
)
def test_each_interface_spells_an_option_its_own_way(name, value, in_python, as_typed):
    with options_spelled_by(as_flag):
        assert option(name, value) == as_typed
        with options_spelled_by(as_field):
            assert "--" not in option(name, value) and "=" not in option(name, value)
    assert option(name, value) == in_python


def test_one_error_names_a_flag_at_the_terminal_and_an_argument_in_python(rakebox, tmp_path):
    (tmp_path / "jet.csv").write_text("a,b\n1,2\n")
    assert (
        "--column p1=HEADER" in rakebox("calibrate", "jet.csv", "-o", "c.json", fails=True).stderr
    )
    with pytest.raises(RakeboxError, match=re.escape("TableOptions(columns={'p1': 'HEADER'})")):
        calibrate("jet.csv")
