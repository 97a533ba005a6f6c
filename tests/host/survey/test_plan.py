import numpy as np
import pytest
from pytest import approx

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.survey.duct import RectangularDuct, RoundDuct
from rakebox.survey.plan import plan_survey
from rakebox.survey.rake import Rake, read_rake

DUCT = RoundDuct(diameter_m=0.2)


@pytest.mark.parametrize(("tips", "steps"), [(1, 1), (3, 1), (4, 2), (7, 4), (10, 4)])
def test_every_place_is_visited_and_no_tip_meets_a_wall(tips, steps):
    rake, step = Rake.evenly_spaced(tips, 0.02), 0.02 / steps
    plan = plan_survey(DUCT, rake, step_m=step)
    reached = np.unique(np.add.outer(plan.offsets_m, rake.offsets_m).round(9))
    assert reached == approx(np.arange(-0.1 + step / 2, 0.1, step))
    assert plan.lines == tuple(range(0, 180, 10))


def test_a_radial_rake_turns_the_whole_way():
    plan = plan_survey(DUCT, Rake.evenly_spaced(5, 0.02), offsets_m=[0.01])
    assert plan.lines == tuple(range(0, 360, 10))


def test_rotation_is_anticlockwise_from_the_top():
    rake, station = Rake.evenly_spaced(2, 0.02), {"rotation_deg": 90, "offset_m": 0.05}
    for clockwise, side in ((False, -1), (True, 1)):
        y, z = plan_survey(DUCT, rake, clockwise=clockwise).tip_places(station)
        assert (list(y), list(z)) == (approx([side * 0.05, side * 0.07]), approx([0, 0]))


def test_a_horizontal_rake_covers_a_rectangle():
    duct = RectangularDuct(width_m=0.4, height_m=0.2)
    plan = plan_survey(duct, Rake.evenly_spaced(4, 0.05), horizontal=True)
    y, z = np.hstack([plan.tip_places(station) for station in plan.stations()]).round(9)
    assert np.unique(y) == approx(np.arange(0.025, 0.4, 0.05))
    assert np.unique(z) == approx(np.arange(0.025, 0.2, 0.05))


def test_plans_that_cannot_work():
    rake = Rake.evenly_spaced(10, 0.02)
    for options, cause in (
        ({"step_m": 0.015}, "whole number of steps"),
        ({"step_m": -1.0}, "does not suit"),
        ({"offsets_m": [50.0]}, "no tip is in the duct"),
        ({"lines": [0, 0]}, "given twice"),
        ({"horizontal": True}, "rectangular"),
    ):
        with pytest.raises(RakeboxError, match=cause):
            plan_survey(DUCT, rake, **options)
    with pytest.raises(RakeboxError, match="too much for a duct"):
        plan_survey(DUCT, Rake.evenly_spaced(12, 0.02))
    with pytest.warns(RakeboxWarning, match="2 tip positions lie in or beyond the wall"):
        plan_survey(DUCT, rake, offsets_m=[-0.05], lines=[0])


def test_rake_table(tmp_path):
    (path := tmp_path / "rake.csv").write_text("tip,offset [in],yaw\n2,1.5,-0.4\n1,0.5,0.2\n")
    rake = read_rake(path)
    assert rake.offsets_m == approx([0, 0.0254])
    assert [tip.yaw_deg for tip in rake.tips] == approx([0.2, -0.4])
    path.write_text("tip,offset\n1,0\n3,0.1\n")
    with pytest.raises(RakeboxError, match="number the tips 1 to 2"):
        read_rake(path)
