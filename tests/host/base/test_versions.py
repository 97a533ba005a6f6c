"""A later version of a format still opens what the earlier ones stored."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from typing import Literal

import pytest

from rakebox.base import RakeboxError, Record
from rakebox.base.database import DatabaseFormat
from rakebox.base.schema import Document, Format, read_document, validated


def in_metres(content):
    return {
        **{k: v for k, v in content.items() if k != "length_mm"},
        "length_m": content["length_mm"] / 1000,
    }


def renamed(content):
    return {**{k: v for k, v in content.items() if k != "length_m"}, "span_m": content["length_m"]}


class Ruler(Document):
    _format = Format(kind="ruler", max_bytes=999, remedy="Mend it.", upgrades=(in_metres, renamed))

    format: str
    version: Literal[3]
    span_m: float


class Toolbox(Record):
    ruler: Ruler


class OldHeader(Record):
    length_mm: float


class NewHeader(Record):
    length_m: float


FIRST = DatabaseFormat(
    kind="log",
    max_bytes=10**6,
    remedy="Make one.",
    header_table="header",
    schema="CREATE TABLE header (format, version, document); CREATE TABLE rows (value);",
)
SECOND = replace(FIRST, upgrades=(in_metres,))


@pytest.mark.parametrize(
    ("version", "stored"), [(1, {"length_mm": 300}), (2, {"length_m": 0.3}), (3, {"span_m": 0.3})]
)
def test_each_version_opens_alone_and_inside_another_document(tmp_path, version, stored):
    content = {"format": "rakebox-ruler", "version": version, **stored}
    (tmp_path / "ruler.json").write_text(json.dumps(content))
    assert read_document(tmp_path / "ruler.json", Ruler).span_m == 0.3
    assert validated(Toolbox, {"ruler": content}, "The toolbox", "").ruler.span_m == 0.3


def test_an_old_database_opens_unchanged_and_takes_the_new_version_when_added_to(tmp_path):
    path = tmp_path / "log.sqlite"
    FIRST.create(path, OldHeader(length_mm=300))
    before = path.read_bytes()
    assert SECOND.read_header(path, NewHeader).length_m == 0.3
    assert path.read_bytes() == before

    with SECOND.adding(path) as database:
        database.execute("INSERT INTO rows VALUES (1)")
    assert SECOND.read_header(path, NewHeader).length_m == 0.3
    with pytest.raises(RakeboxError, match=r"version 2.*Upgrade rakebox"):
        FIRST.read_header(path, OldHeader)


def test_a_failed_addition_leaves_the_old_version(tmp_path):
    path = tmp_path / "log.sqlite"
    FIRST.create(path, OldHeader(length_mm=300))
    with pytest.raises(ZeroDivisionError), SECOND.adding(path) as database:
        database.execute("INSERT INTO rows VALUES (?)", (1 / 0,))
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT version FROM header").fetchall() == [(1,)]
