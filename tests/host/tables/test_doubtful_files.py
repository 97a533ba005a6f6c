"""What is ambiguous, damaged or too large gets a message, and no row is lost unseen."""

import numpy as np
import pandas as pd
import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.tables import Column, read_chunks, reader, text_input, write_table

pytestmark = pytest.mark.filterwarnings("error")

REFUSED = {
    "": "is empty",
    "\n \n": "is empty",
    "dp,p_total\n": "no rows",
    "dp,p_total\n# nothing yet\n": "no rows",
    "1.5,2\n3,4\n": r"no header.*columns=.'dp': '1'",
    "Title\ndp,pt\n1,2\n": r"line 2 has no column 'p_total'. It has: dp, pt.*columns=",
    "dp,DP [kPa],p_total\n1,2,3\n": r"columns 1 \('dp'\) and 2.*columns=.'dp': '1'",
    "dp [m/s],p_total\n1,2\n": r"line 1, column 'dp \[m/s\]': 'm/s' is not a unit of pressure",
    "dp [Pa],p_total\nkPa,kPa\n1,2\n": "line 2.*contradicts the header",
    "dp p_total x\nkPa kPa\n1 2 3\n": "2 units for 3 columns",
    "dp,p_total\n1,2\n3,high\n": "line 3, column 'p_total': 'high' is not",
    "dp,p_total\n1,2\n-inf,4\n": "line 3, column 'dp': '-inf' is not a finite",
    "dp,p_total\n1e999,4\n": "not a finite",
    "dp,p_total\n10³,4\n": "not a finite",
    "dp,p_total\n1,5,2,5\n": "line 2 has 4 cells, but the table has 2",
    "dp,p_total,\n1,5,2,\n": "line 2 has 4 cells",
    "dp p_total x\n1 2 3\n4 6\n": "line 3 has 2 cells.*NaN",
    "dp\tp_total\n12\t1,234\n": r"line 2, column 'p_total': '1,234'.*decimal=",
    "dp;p_total\n12;1.234\n13;14\n": r"'1.234'.*decimal=",
    "dp;p_total\n1,5;2,5\n1.234;3,5\n": r"line 3, column 'dp': '1.234'.*decimal=",
    "dp;p_total\n1,5;2,5\n1.5;3,5\n": "line 3.*one decimal mark",
    'dp,p_total,note\n1,2,"open\n3,4,x\n': "line 2: a quote",
    'dp,p_total,note\n1,2,a\n1,2,"\n3,4,"\n': "line 3: a quote",
    "dp,p_total,temperature\n1,2,-9999\n": "line 2, column 'temperature'.*absolute zero",
    "dp,p_total\n1," + "2" * 100_000: "100,000 characters",
    "dp,p_total" + ",x" * 2000 + "\n1,2\n": "limit is 2,000",
    "title\n" * 1001 + "dp,p_total\n1,2\n": "first 1000 lines",
    b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR": "not a table",
    b"\xd0\xcf\x11\xe0\xa1\xb1": r"old \.xls",
    b"PK\x03\x04 cut short": "cannot be read as xlsx",
    b"PAR1 cut short": "cannot be read as Parquet",
    b"\xc1\x52\x00": "is a recording",
    "dp,p_total\n1,2\n".encode("utf-16")[:-1]: "not valid utf-16",
}


@pytest.mark.parametrize("content", REFUSED, ids=lambda content: repr(content[:40]))
def test_refused_with_file_and_cause(read, content):
    with pytest.raises(RakeboxError, match=r"in\.csv.*" + REFUSED[content]):
        read(content)


@pytest.mark.parametrize(("mark", "value"), [(".", 1234), (",", 1.234)])
def test_a_stated_decimal_mark_settles_it(read, mark, value):
    assert read("dp\tp_total\n12\t1,234\n", decimal=mark).numbers["p_total"] == [value]


def test_a_repeated_mark_counts_thousands(read):
    assert read("dp;p_total\n1.250;1.200.000\n").numbers["dp"] == [1250]


def test_three_decimals_throughout_are_ordinary_between_semicolons(read):
    assert read("dp;p_total\n1,250;12,500\n").numbers["dp"] == [1.25]


@pytest.mark.parametrize("cell", ["", " ", "NaN", "n/a", "NA", "-", "#N/A", "#DIV/0!"])
def test_a_missing_value_keeps_its_row(read, cell):
    table = read(f"dp,p_total\n{cell},2\n3,4\n")
    np.testing.assert_equal(table.numbers, {"dp": [np.nan, 3], "p_total": [2, 4]})


def test_a_label_that_starts_with_a_hash_or_is_a_unit_is_data(read):
    table = read("tip,dp,p_total\nC,,\n#1,1,2\n")
    assert table.texts["tip"].tolist() == ["C", "#1"]


def test_a_row_that_lost_a_number_is_not_read_shifted(read):
    with pytest.warns(RakeboxWarning, match="line 3 has 2 cells"):
        table = read("dp,p_total,x\n1,2,3\n5,6\n7,8,9\n")
    np.testing.assert_equal(table.numbers["dp"], [1, np.nan, 7])


def test_a_last_column_of_notes_may_be_left_off(read):
    table = read("dp,p_total,note\n1,2,gust\n5,6\n")
    assert (table.numbers["dp"].tolist(), table.other["note"].tolist()) == ([1, 5], ["gust", ""])


def test_spaces_inside_tabbed_cells_do_not_shift_columns(read):
    assert read("run\tdp\tp_total\tnote\nrun 5\t1\t2\n").numbers["dp"] == [1]
    with pytest.raises(RakeboxError, match="line 2 has 4 cells"):
        read("run number\tdp\tp_total\n5\t1\t2\t3\n")


def test_a_closing_total_is_left_out_aloud(read):
    with pytest.warns(RakeboxWarning, match="line 4 is left out"):
        assert len(read("x,dp,p_total\na,1,2\nb,3,4\nTotal,4,6\n")) == 2
    assert len(read("x,dp,p_total\nmean,1,2\npeak,3,4\nmean,4,6\n")) == 3


def test_unnamed_and_repeated_headers_all_pass_through(read):
    table = read(",dp,p_total,note,note\n0,1,2,a,b\n")
    assert {name: cells[0] for name, cells in table.other.items()} == {
        "column_1": "0",
        "note": "a",
        "note_5": "b",
    }


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("dp,p_total,temperature\n1,2,293.15\n", "line 2.*looks like kelvin"),
        ("All pressures in inH2O\ndp,p_total\n1,2\n", "line 1 mentions inH2O"),
    ],
)
def test_a_default_unit_that_seems_wrong_is_doubted(read, content, doubt):
    with pytest.warns(RakeboxWarning, match=doubt):
        read(content)


def test_a_stated_unit_is_not_doubted(read):
    assert read("dp,p_total,temperature [C]\n1,2,300\n").numbers["temperature"] == [573.15]


@pytest.mark.parametrize("cells", ["p\n101.3", "p\n-50", "p [kPa]\n101325", "p [psig]\n15"])
def test_an_absolute_pressure_must_be_one(read, cells):
    with pytest.raises(RakeboxError, match=r"line 2, column 'p.*absolute"):
        read(cells, [Column("p", "pressure", "Pa", absolute=True)])


def test_pieces_join_up_wherever_they_are_cut(read, tmp_path, monkeypatch):
    rows = [f'{n},{n}.5,"a\n{n}"' if n % 7 == 0 else f"{n},{n}.5," for n in range(60)]
    content = "dp,p_total,note\n" + "\n".join(rows)
    whole = read(content)
    assert whole.numbers["dp"].tolist() == list(range(60))
    for size in (1, 23, 100):
        monkeypatch.setattr(text_input, "BLOCK_CHARACTERS", size)
        pieces = read(content)
        np.testing.assert_equal(
            (pieces.lines, pieces.numbers, pieces.other), (whole.lines, whole.numbers, whole.other)
        )


def test_a_long_file_warns_once(read, monkeypatch):
    monkeypatch.setattr(text_input, "BLOCK_CHARACTERS", 20)
    with pytest.warns(RakeboxWarning) as given:
        read("dp,p_total\n" + "1,2\n1,2\n3\n" * 20)
    assert len(given) == 1


@pytest.mark.parametrize("name", ["long.csv", "long.parquet"])
def test_a_long_file_comes_in_pieces_with_progress(tmp_path, name):
    write_table(tmp_path / name, pd.DataFrame({"n": np.arange(700_000)}))
    pieces = list(read_chunks(tmp_path / name, [Column("n")]))
    progress = [piece.progress for piece in pieces]
    assert 0 < progress[0] < progress[-1] == 1
    numbers = np.concatenate([piece.numbers["n"] for piece in pieces])
    assert (numbers == np.arange(700_000)).all()


def test_a_table_read_whole_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_WHOLE_TABLE_ROWS", 2)
    with pytest.raises(RakeboxError, match="over 2 rows"):
        read("dp,p_total\n1,2\n1,2\n1,2\n")
