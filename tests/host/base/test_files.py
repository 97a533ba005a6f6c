import os

import pytest

from rakebox.base import RakeboxError
from rakebox.base.files import atomic_output, existing_file, write_text


def test_an_input_is_not_replaced_under_any_of_its_names(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("readings")
    os.link(source, tmp_path / "same.csv")
    with pytest.raises(RakeboxError, match="also an input"):
        write_text(tmp_path / "same.csv", "results", [source])
    assert source.read_text() == "readings"


@pytest.mark.parametrize(
    ("name", "content"),
    [("run.csv", b"\xc1\x52\x01"), ("run.RBX", b""), ("test.html", b"SQLite format 3\0")],
)
def test_a_recording_or_stack_test_is_not_replaced_whatever_its_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RakeboxError, match="never replaced"):
        write_text(tmp_path / name, "results")
    assert (tmp_path / name).read_bytes() == content


def test_nor_is_one_that_began_during_the_work(tmp_path):
    path = tmp_path / "run.csv"
    with pytest.raises(RakeboxError, match="never replaced"), atomic_output(path) as scratch:
        scratch.write_text("results")
        path.write_bytes(b"\xc1\x52")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"\xc1\x52"]


def test_an_output_is_written_through_a_link(tmp_path):
    (tmp_path / "latest.csv").symlink_to(tmp_path / "monday.csv")
    write_text(tmp_path / "latest.csv", "results")
    assert (tmp_path / "monday.csv").read_text() == "results"


def test_paths_that_are_no_files_are_named(tmp_path):
    with pytest.raises(RakeboxError, match="does not exist"):
        write_text(tmp_path / "absent" / "out.csv", "")
    with pytest.raises(RakeboxError, match="is a folder"):
        write_text(tmp_path, "")
    with pytest.raises(RakeboxError, match="is a folder"):
        existing_file(tmp_path)
    with pytest.raises(RakeboxError, match="There is no file"):
        existing_file(tmp_path / "absent.csv")
