import pytest

from rakebox.demo.stack_demo import calibrate_prism
from support.stacks import calibrated, nulled_sheet


@pytest.fixture(scope="session")
def prism(tmp_path_factory):
    """The simulated prism's calibration."""
    return calibrate_prism(tmp_path_factory.mktemp("prism"))


@pytest.fixture(scope="session")
def plain_probe(tmp_path_factory):
    """F2 is 1 and F1 is pitch / 20, from -20° to 20°, at 60 and 90 ft/s."""
    return calibrated(tmp_path_factory.mktemp("plain"), nulled_sheet())
