"""Where the tests' files are, and what to do when this machine lacks something that they need."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
FIXTURES = ROOT / "tests" / "fixtures"


def missing(reason):
    """Skip the test; but fail it in CI, where a skip would hide that it never ran."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI must run this test")
    pytest.skip(reason)
