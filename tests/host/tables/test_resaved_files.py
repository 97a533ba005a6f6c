"""However a table was saved, it gives the clean file's result."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rakebox.base import RakeboxError, RakeboxWarning
from rakebox.tables import Column

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "tip,dp,p_total,temperature [°C],x\n007,-1.5,1234.25,20,-0.5\n1.10,2,8.125,21.5,3\n"
HEADER, FIRST, SECOND = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";")
COMMAS = SEMICOLONS.replace(".", ",").replace("1,10", "1.10")
SPACES = CLEAN.replace(",", "   ")

SPELLINGS = {
    "clean": CLEAN,
    "utf-8 with mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    **{page: CLEAN.encode(page) for page in ("cp1252", "cp437", "mac-roman", "gbk", "cp932")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": SPACES,
    "spaces and quotes": SPACES.replace("007", '"007"'),
    "spaces, commented header": "# " + SPACES,
    "aligned with tabs": CLEAN.replace(",", "\t")
    .replace("007\t", "007\t\t")
    .replace("10\t", "10\t\t"),
    "decimal comma": COMMAS,
    "decimal comma and tabs": COMMAS.replace(";", "\t"),
    "decimal comma and spaces": COMMAS.replace(";", " "),
    "decimal comma in quotes": '"' + COMMAS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "thousands points": COMMAS.replace("1234", "1.234"),
    "thousands spaces": COMMAS.replace("1234", "1\xa0234"),
    "exponents": CLEAN.replace("-1.5", "-.15E+001").replace(",2,", ",+2.0D0,"),
    "typographic minus": CLEAN.replace("-1.5", "\u22121.5"),
    "full-width digits": CLEAN.replace("-1.5", "-\uff11\uff0e\uff15"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "padded cells": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "titles": 'sep=,\nRun 4, 12" duct\ntemperature,20\n\n' + CLEAN,
    "empty rows": f"\n{HEADER}\n,,,,\n{FIRST}\n   \n{SECOND}\n\n",
    "comments": f"# dp, p_total\n{HEADER}\n# fan on, 1, 2\n{FIRST}\n#pause\n{SECOND}\n",
    "spaces, comment": SPACES.replace("\n", "\n# level in m (rough)\n", 1),
    "commented header": "#" + CLEAN,
    "repeated header": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}\n",
    "headers as words": CLEAN.replace("tip,dp,p_total", "TIP,dP (Pa),P Total [ pa ]"),
    "units as endings": CLEAN.replace(
        "dp,p_total,temperature [°C]", "dp/Pa,p_total_pa,temperature °C"
    ),
    "wrapped header": CLEAN.replace("temperature [°C]", '"temperature\n[°C]"'),
    "row of units": f"tip,dp,p_total,temperature,x\n,Pa,[Pa],deg C,-\n{FIRST}\n{SECOND}\n",
    "row of dashes": f"{HEADER}\n---,--,--,--,--\n{FIRST}\n{SECOND}\n",
}


def assert_clean(table):
    assert table.texts["tip"].tolist() == ["007", "1.10"]
    assert table.numbers["dp"].tolist() == [-1.5, 2]
    assert table.numbers["p_total"].tolist() == [1234.25, 8.125]
    assert table.numbers["temperature"] == pytest.approx([293.15, 294.65])
    assert {name: cells.tolist() for name, cells in table.other.items()} == {"x": ["-0.5", "3"]}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_text(read, spelling):
    assert_clean(read(SPELLINGS[spelling]))


def test_lines_count_titles_comments_and_wrapped_cells(read):
    table = read('Title\n\ndp,p_total,note\n1,2,"two\nlines"\n# pause\n\n3,4,\n')
    assert table.lines.tolist() == [4, 8]
    assert table.other["note"].tolist() == ["two\nlines", ""]


def test_a_guessed_code_page_is_announced_and_can_be_stated(read):
    content = "tip,dp,p_total\nЩит,1,2\n".encode("cp1251")
    with pytest.warns(RakeboxWarning, match="encoding="):
        read(content)
    assert read(content, encoding="cp1251").texts["tip"][0] == "Щит"


def test_parquet_by_content_whatever_its_name(read, tmp_path):
    columns = [["007", "1.10"], [-1.5, 2], np.float32([1234.25, 8.125]), [20, 21.5], [-0.5, 3]]
    frame = pd.DataFrame(dict(zip(HEADER.split(","), columns, strict=True)), index=[7, 3])
    frame.to_parquet(tmp_path / "in.dat", index=True)
    assert_clean(read(tmp_path / "in.dat"))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


SHEET = [HEADER.split(","), ["007", -1.5, 1234.25, 20, -0.5], [], ["1.10", 2, "8.125", 21.5, 3]]


def test_xlsx_on_whichever_sheet_has_the_table(read, tmp_path):
    path = tmp_path / "in.xlsx"
    workbook(path, notes=[["Read me"]], data=[["Title"], [], *([None, *row] for row in SHEET)])
    table = read(path)
    assert_clean(table)
    assert table.lines.tolist() == [4, 6]


def test_two_sheets_with_the_table_need_a_choice(read, tmp_path):
    path = tmp_path / "in.xlsx"
    workbook(path, monday=SHEET[:2], tuesday=SHEET)
    with pytest.raises(RakeboxError, match=r"monday, tuesday.*sheet="):
        read(path)
    assert_clean(read(path, sheet="Tuesday"))
    with pytest.raises(RakeboxError, match="no sheet 'friday'"):
        read(path, sheet="friday")


def test_a_true_number_among_decimal_commas_is_not_taken_for_thousands(read, tmp_path):
    workbook(tmp_path / "in.xlsx", data=[["dp", "p_total"], ["1,5", 101.325]])
    with pytest.raises(RakeboxError, match="one decimal mark"):
        read(tmp_path / "in.xlsx", decimal=",")


def test_a_number_that_a_spreadsheet_made_a_date_is_refused(read, tmp_path):
    workbook(tmp_path / "in.xlsx", data=[["dp", "p_total"], [datetime.datetime(2024, 5, 1), 2]])
    with pytest.raises(RakeboxError, match="line 2, column 'dp': '2024-05-01'"):
        read(tmp_path / "in.xlsx")


def test_cell_formats_that_change_the_meaning_are_kept(read, tmp_path):
    book = workbook(tmp_path / "in.xlsx", data=[["tip", "moisture"], [7, 0.12]])
    book["data"]["A2"].number_format, book["data"]["B2"].number_format = "000", "0.0%"
    book.save(tmp_path / "in.xlsx")
    table = read(
        tmp_path / "in.xlsx", [Column("tip", "text"), Column("moisture", "percentage", "%")]
    )
    assert (table.texts["tip"][0], table.numbers["moisture"][0]) == ("007", 12)
