import json

import pytest

from rakebox.base import RakeboxError, json_scan, schema
from rakebox.probes.multihole import Calibration
from rakebox.stack.probe.file import ProbeCalibration
from support.environment import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
START = '{"format": "rakebox-calibration", "version": 1, '


@pytest.mark.parametrize(
    ("start", "filling", "end", "message"),
    [
        ("", "junk ", "", "not valid JSON"),
        ("[", "0.5,", "0]", "not a calibration"),
        ('{"values": [', "1,", "0]}", "not a calibration"),
        (START + '"sources": [], "tips": [', "0,", "0]}", "tips.0"),
        (START + '"values": [', "1e5, ", "0]}", "sources: Field required"),
        (START + '"tips": [', "{},", "{}]}", "far more"),
        (START + '"tips": [', "[[1]],", "[]]}", "far more"),
        (START + '"tips": [', '"a",', '""]}', "far more"),
        (START + '"tips": [', "null,", "0]}", "far more"),
        (START + '"tips": [', "12.5,", "", "not valid JSON"),
    ],
)
def test_a_large_file_of_junk_is_refused_unparsed(
    tmp_path, monkeypatch, start, filling, end, message
):
    path = tmp_path / "junk.json"
    path.write_text(start + filling * (3_000_000 // len(filling)) + end)
    monkeypatch.setattr(schema, "parse_document", lambda *_: pytest.fail("it was parsed whole"))
    with pytest.raises(RakeboxError, match=message):
        schema.read_document(path, Calibration)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 4])
@pytest.mark.parametrize(
    ("name", "document"),
    [
        ("calibration-v1/classic.json", Calibration),
        ("calibration-v1/precise.json", Calibration),
        ("stack-probe-v1/probe.json", ProbeCalibration),
    ],
)
def test_a_sound_one_opens_however_it_was_saved(
    tmp_path, monkeypatch, name, document, indent, encoding
):
    original = schema.read_document(FIXTURES / name, document)
    path, content = tmp_path / "resaved.json", json.loads((FIXTURES / name).read_text())
    path.write_text(json.dumps(content, indent=indent, sort_keys=True), encoding=encoding)
    monkeypatch.setattr(schema, "_PARSED_AT_ONCE_BYTES", 0)
    monkeypatch.setattr(json_scan, "_PIECE_CHARACTERS", 101)  # so that pieces end inside numbers
    assert schema.read_document(path, document) == original
