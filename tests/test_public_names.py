"""Each public name explains its arguments, and has an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import rakebox
from support.environment import EXAMPLES

pytestmark = [
    pytest.mark.parametrize("name", rakebox.__all__),
    pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning"),
]


def test_every_argument_is_explained(name):
    thing = getattr(rakebox, name)
    is_exception = inspect.isclass(thing) and issubclass(thing, Exception)
    arguments = set() if is_exception else set(inspect.signature(thing).parameters)
    assert set(re.findall(r"^    (\w+): ", inspect.getdoc(thing), re.MULTILINE)) == arguments


def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = getattr(rakebox, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"rakebox": rakebox}, name, None, 0)
    assert any(line.want for line in example.examples)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed
