"""Other column names, positions, units and signs."""

import pytest

from rakebox.base import RakeboxError
from rakebox.tables import Column


def values(table):
    return [table.numbers[name][0] for name in ("dp", "p_total")]


@pytest.mark.parametrize(
    ("content", "mapping", "expected"),
    [
        ("Head [kPa],p_total\n1,2\n", {"dp": "head"}, [1000, 2]),
        ("head_kpa,p_total\n1,2\n", {"dp": "head_kpa"}, [1000, 2]),
        ("d,D\n1,2\n", {"dp": "D", "p_total": "d"}, [2, 1]),
        ("dp,p_total\n1,2\n", {"dp": "p_total", "p_total": "dp"}, [2, 1]),
        ("a [kPa],p_total\n1,2\n", {"dp": "1"}, [1000, 2]),
        ("Run 5\na,b\nkPa,hPa\n1,2\n", {"dp": "1", "p_total": "2"}, [1000, 200]),
        ("# probe 3\n  7.5e+000\t 8\t 9\t\n  1\t 2\t 3\t\n", {"dp": "1", "p_total": "3"}, [7.5, 9]),
        ("7,5;8,5\n1,5;2,5\n", {"dp": "1", "p_total": "2"}, [7.5, 8.5]),
        ("0,1,2\n7,8,9\n", {"dp": "1", "p_total": "2"}, [7, 8]),
    ],
)
def test_columns_by_header_or_position(read, content, mapping, expected):
    assert values(read(content, mapping=mapping)) == expected


def test_units_and_signs(read):
    content = "dp,p_total [hPa]\n1,2\n"
    assert values(read(content, units=["kPa", "degF"])) == [1000, 200]
    assert values(read(content, units=["kPa", "dp=bar"], negate=["dp"])) == [-1e5, 200]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mapping": {"pd": "dp"}}, "No column 'pd' is read here"),
        ({"negate": ["pd"]}, "No column 'pd'"),
        ({"mapping": {"temperature": "T"}}, "has no column 'T'"),
        ({"mapping": {"dp": "3"}}, "has no column '3'"),
        ({"mapping": {"dp": "1", "p_total": "1"}}, "both dp and p_total"),
        ({"units": ["furlong"]}, "not a unit"),
        ({"units": ["p_total=psi"]}, "file says hPa"),
        ({"encoding": "klingon"}, "not an encoding"),
    ],
)
def test_a_statement_that_cannot_apply_is_refused(read, options, message):
    with pytest.raises(RakeboxError, match=message):
        read("dp,p_total [hPa]\n1,2\n", **options)


def test_measured_profiles_below_their_titles(read, measured_data):
    path = measured_data / "pipe" / "superpipe-re1e6.txt"
    for mapping in ({"y": "y+", "u": "u+"}, {"y": "4", "u": "5"}):
        table = read(path, [Column("y"), Column("u")], mapping)
        assert (len(table), table.numbers["y"][0], table.numbers["u"][-1]) == (52, 137.25, 28.43)
