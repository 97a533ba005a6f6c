"""A model is one entry in the registry, and may gain fields."""

from dataclasses import replace
from typing import Literal

import pytest

from rakebox import RakeboxError, calibrate, connect, load_calibration, reduce
from rakebox.probes.multihole.models.classic.model import ClassicModel
from rakebox.probes.multihole.models.registry import MODELS
from support.environment import EXAMPLES, FIXTURES

pytestmark = pytest.mark.filterwarnings("ignore::rakebox.RakeboxWarning")


class HostOnly(ClassicModel):
    kind: Literal["host_only"] = "host_only"


class Later(ClassicModel):
    port_limit_pa: float | None = None


def test_one_entry_makes_a_model_that_fits_is_stored_and_reduces(monkeypatch, tmp_path):
    classic = MODELS["classic"]

    def fit(points):
        return HostOnly(**classic.fit(points).model_dump(exclude={"kind"}))

    entry = replace(classic, record=HostOnly, fit=fit, box_table=None)
    with monkeypatch.context() as patch:
        patch.setitem(MODELS, "host_only", entry)
        calibrate(EXAMPLES / "jet-calibration.csv", model="host_only").save(tmp_path / "cal.json")
        calibration = load_calibration(tmp_path / "cal.json")
        table = reduce(calibration, EXAMPLES / "readings.csv", uncertainty=True)
        assert isinstance(calibration.tip().model, HostOnly) and table["yaw_deg_u95"][0] > 0
        with (
            connect("virtual") as box,
            pytest.raises(RakeboxError, match="cannot run the host_only"),
        ):
            box.upload(calibration)
    with pytest.raises(RakeboxError, match="has no model 'host_only'"):
        load_calibration(tmp_path / "cal.json")


def test_a_new_field_changes_an_identity_only_once_it_is_used(monkeypatch):
    path = FIXTURES / "calibration-v1" / "classic.json"
    released = load_calibration(path).identity
    monkeypatch.setitem(MODELS, "classic", replace(MODELS["classic"], record=Later))
    stored = load_calibration(path)
    assert stored.tip(stored.tip_names[0]).model.port_limit_pa is None
    assert stored.identity == released

    content = stored.model_dump()
    content["tips"][0]["model"]["port_limit_pa"] = 500
    assert type(stored).model_validate(content).identity != released
