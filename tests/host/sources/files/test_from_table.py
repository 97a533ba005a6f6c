import numpy as np
import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.base.gas import Gas
from rakebox.measurement.head import from_rakebox_ports, to_rakebox_ports
from rakebox.sources.files.options import ReadOptions
from rakebox.sources.inputs import FileSource, read_calibration_run
from rakebox.tables import TableOptions
from rakecore import flags

pytestmark = pytest.mark.filterwarnings("error")

ROW = {"p1": 1, "p2": 2, "p3": 3, "p4": 4, "p5": 5, "p_ref": 1e5, "temperature": 20}
ABSOLUTE = {f"p{number}": 1e5 + number for number in range(1, 6)}


@pytest.fixture
def table(tmp_path):
    """Writes a row for each set of changes to `ROW`. None removes a column."""

    def write(*changes):
        rows = [{k: v for k, v in (ROW | each).items() if v is not None} for each in changes]
        lines = [rows[0], *(row.values() for row in rows)]
        (tmp_path / "in.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
        return tmp_path / "in.csv"

    return write


def readings(path, **options):
    (piece,) = FileSource(path, ReadOptions(**options)).samples()
    return piece


@pytest.fixture
def known(table):
    def read(*changes, **options):
        rows = ({"p_total": 9, "p_static": 0} | each for each in changes)
        return read_calibration_run(table(*rows), ReadOptions(**options)).known

    return read


@pytest.mark.parametrize(
    ("numbering", "expected"),
    [("rakebox", [1, 2, 3, 4, 5]), ("EPA", [5, 2, 4, 3, 1]), ("2,3,4,5,1", [2, 3, 4, 5, 1])],
)
def test_port_numberings(table, numbering, expected):
    assert readings(table({}), ports=numbering).ports[:, 0].tolist() == expected
    assert to_rakebox_ports(from_rakebox_ports("abcde", numbering), numbering) == list("abcde")


@pytest.mark.parametrize(
    "options",
    [{"ports": "1,2,3,4,4"}, {"angles": "euler"}, {"p_ref_pa": 101.3}, {"temperature_k": 0}],
)
def test_impossible_options(options):
    with pytest.raises(RakeboxError):
        ReadOptions(**options)


def test_assumed_conditions_are_announced(table):
    path = table({"p_ref": None, "temperature": None})
    with pytest.warns(RakeboxWarning) as given:
        assumed = readings(path).conditions
    assert ["assuming" in str(warning.message) for warning in given] == [True, True]
    assert (assumed.p_ref[0], assumed.temperature[0]) == (101325, 293.15)
    stated = readings(path, p_ref_pa=9e4, temperature_k=400).conditions
    assert (stated.p_ref[0], stated.temperature[0]) == (9e4, 400)


def test_a_column_goes_before_an_option_aloud(table):
    with pytest.warns(RakeboxWarning, match="in place of .*p_ref_pa"):
        assert readings(table({}), p_ref_pa=9e4).conditions.p_ref[0] == 1e5
    assert readings(table({"p_ref": ""}), p_ref_pa=9e4).conditions.p_ref[0] == 9e4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(({"p_ref": value}, "cannot be the absolute") for value in (0, -200, 101.3, 1013, 29.92)),
        ({"p3": -2e5}, "vacuum"),
        (ABSOLUTE | {"p_ref": None}, "p_ref_pa=0"),
    ],
)
def test_impossible_pressures(table, change, message):
    with pytest.raises(RakeboxError, match="line 2.*" + message):
        readings(table(change))


def test_an_unusual_reference_is_doubted(table):
    with pytest.warns(RakeboxWarning, match="far from one atmosphere"):
        readings(table({"p_ref": 8000}))


def test_a_unit_on_only_one_port_is_doubted(table):
    with pytest.warns(RakeboxWarning, match="read in Pa: p2, p3, p4, p5"):
        readings(table({"p1": None, "p1 [kPa]": 1}))


def test_absolute_ports_are_read_against_zero(table):
    gas = Gas(relative_humidity_percent=50)
    gauge = readings(table({}), gas=gas).conditions
    absolute = readings(table(ABSOLUTE | {"p_ref": 0}), gas=gas).conditions
    expected = gauge.flow_state(np.array([100.0]), np.array([0.0]))
    found = absolute.flow_state(np.array([100100.0]), np.array([1e5]))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_tip_picks_rows_and_an_empty_name_is_flagged(table):
    path = table({"tip": "1.10"}, {"tip": "1.1"}, {"tip": ""})
    assert readings(path).flags.tolist() == [0, 0, flags.MISSING_VALUE]
    with pytest.warns(RakeboxWarning, match=r"Left out: 1\.1\.$"):
        assert readings(path, tip="1.10").lines.tolist() == [2, 4]
    with pytest.raises(RakeboxError, match=r"no rows of tip 'A', only of: 1\.10, 1\.1"):
        readings(path, tip="A")
    assert readings(table({"tip": ""})).tips is None


@pytest.mark.parametrize(
    ("angles", "system", "v", "w"),
    [
        ({"pitch": 30, "yaw": 45}, "pitch-yaw", 0.75**0.5 * 0.5**0.5, 0.5),
        ({"pitch": 45, "yaw": 30}, "yaw-pitch", 0.5, 0.75**0.5 * 0.5**0.5),
        ({"cone": 30, "roll": 60}, "pitch-yaw", 0.25, 0.75**0.5 / 2),
        ({"theta": 30, "phi": 180}, "cone-roll", -0.5, 0),
        ({"pitch": 30, "yaw": 180}, "cone-roll", -0.5, 0),
    ],
)
def test_angle_systems(known, angles, system, v, w):
    flow = known(angles, angles=system)
    assert (flow.v[0], flow.w[0]) == pytest.approx((v, w))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"pitch": 10, "yaw": 120}, "line 2, column 'yaw'.*angles='cone-roll'"),
        ({"pitch [rad]": 10, "yaw [rad]": 0}, "Check the unit"),
        ({"cone": 95, "roll": 0}, "from the front"),
        ({"theta": 10, "phi": 20}, "no column 'pitch' or 'yaw'"),
        ({"pitch": 10, "roll": 20}, "no column 'yaw'"),
        ({"pitch": 10, "yaw": 0, "test_row": "maybe"}, "neither yes nor no"),
    ],
)
def test_doubtful_calibration_rows(known, row, message):
    with pytest.raises(RakeboxError, match=message):
        known(row)


def test_cone_and_roll_cannot_be_mapped_to_pitch_and_yaw(known):
    mapping = TableOptions(columns={"pitch": "cone", "yaw": "roll"})
    with pytest.raises(RakeboxError, match="angles='cone-roll'"):
        known({"cone": 10, "roll": 20}, table=mapping)


def test_radians_without_a_unit_are_doubted(known):
    with pytest.warns(RakeboxWarning, match="units=..rad"):
        known({"pitch": 0.35, "yaw": -0.35})


def test_test_rows_and_stated_speeds(known):
    row = {"pitch": 10, "yaw": 0, "speed": 34.32}  # sound travels at 343.2 m/s at 20 °C
    flow = known(row | {"test_row": ""}, row | {"test_row": "Yes"})
    assert flow.is_test.tolist() == [False, True]
    assert flow.stated_mach == pytest.approx(0.1, rel=2e-3)
    assert np.isnan(known(row | {"speed": "high"}).stated_mach).all()
