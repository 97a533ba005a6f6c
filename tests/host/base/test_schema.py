import pytest

from rakebox.base import RakeboxError
from rakebox.base.schema import Document, Format, StoredArray, read_document


class Sample(Document):
    _format = Format(kind="sample", max_bytes=9000, remedy="Mend it.")

    format: str
    version: int
    name: str
    values: StoredArray


GOOD = '{"format": "rakebox-sample", "version": 1, "name": "Süd", "values": [1, 2]}'


def read(tmp_path, content):
    path = tmp_path / "sample.json"
    path.write_bytes(content)
    return read_document(path, Sample)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(tmp_path, encoding):
    sample = read(tmp_path, GOOD.encode(encoding))
    assert (sample.name, sample.values.tolist()) == ("Süd", [1, 2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("}", "", "not valid JSON"),
        ("[1, 2]", "[" * 4000 + "]" * 4000, "not valid JSON"),
        ("}", ', "name": "Nord"}', "'name' is given twice"),
        ("}", ', "nmae": 1}', "nmae"),
        ("rakebox-sample", "other", "not a sample file"),
        ('"version": 1', '"version": 2', "Upgrade rakebox"),
        ("[1, 2]", "[NaN]", "finite"),
        ("[1, 2]", f"[{10**400}]", "array of numbers"),
        ("Süd", "x" * 9000, "over 9,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_document_is_refused(tmp_path, old, new, message):
    with pytest.raises(RakeboxError, match=message):
        read(tmp_path, GOOD.replace(old, new).encode())


def test_a_code_page_is_not_guessed(tmp_path):
    with pytest.raises(RakeboxError, match="save it as UTF-8"):
        read(tmp_path, GOOD.encode("cp1252"))
