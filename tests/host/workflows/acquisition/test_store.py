import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from rakebox.base import RakeboxError
from rakebox.survey.plan import SurveyPlan
from rakebox.workflows.acquisition.capture import CapturePlan, capture_table
from rakebox.workflows.acquisition.records import StationReading, TipReading
from rakebox.workflows.acquisition.store import StationFile
from support.environment import FIXTURES


@pytest.fixture
def file(tmp_path):
    plan = CapturePlan(first_deg=(0,), second_deg=(-5, 0, 5))
    return StationFile.create(tmp_path / "jet ?#%.capture", plan)


def reading(name, simulated=False):
    return StationReading(tips=(TipReading(name=name, average=None),), simulated=simulated)


def test_the_latest_reading_counts_in_the_order_of_taking(file):
    for station, name in ((1, "old"), (3, "other"), (1, "new")):
        file.add({station: reading(name)})
    again = StationFile(file.path, CapturePlan)
    assert list(again.readings().items()) == [(3, reading("other")), (1, reading("new"))]
    assert again.due() == [2]


def test_simulated_stations_never_join_measured_ones(file):
    file.add({1: reading("a")})
    with pytest.raises(RakeboxError, match="both simulated and measured"):
        file.add({2: reading("a", simulated=True)})
    assert file.due() == [2, 3]


def test_other_newer_and_damaged_files(file):
    with pytest.raises(RakeboxError, match="not a survey file"):
        StationFile(file.path, SurveyPlan)
    with closing(sqlite3.connect(file.path)) as database, database:
        database.execute("UPDATE plan SET version = 2")
    with pytest.raises(RakeboxError, match="Upgrade rakebox"):
        StationFile(file.path, CapturePlan)
    file.path.write_bytes(file.path.read_bytes()[:300])
    with pytest.raises(RakeboxError, match="restore it from a copy"):
        StationFile(file.path, CapturePlan)


def test_first_capture_format_still_opens():
    path = FIXTURES / "capture-v1" / "jet.capture"
    table = capture_table(StationFile(path, CapturePlan))
    assert table[["pitch_deg", "yaw_deg"]].to_numpy().tolist() == [[5, -10], [5, 10]]
    assert list(table.p_total_pa) == approx([240.8, 240.8])
    assert table.p5_pa[1] == approx(227.52762)
