"""Simulated recordings, damaged as cards and disks damage them."""

import functools
import random

import numpy as np
import pytest

from rakebox import RakeboxError
from rakebox.sources.box.log_control import start_log, stop_log
from rakebox.sources.box.logs import download_logs, list_logs
from rakebox.sources.box.recording.reader import Recording
from rakebox.sources.box.virtual.box import VirtualBox
from rakebox.sources.opening import connect
from support.logging_box import logging_settings
from support.made_recordings import SECTOR, START_MS, make
from support.rakes import rake_settings

made = functools.cache(make)
settings_of = functools.cache(rake_settings)

LOSSY = {"runs": (110, 70, 50), "loss": 0.05}


def opened(tmp_path, content, settings=None):
    (tmp_path / "run.rbx").write_bytes(content)
    return Recording(tmp_path / "run.rbx", settings)


def replaced(content, at, new):
    return (content[:at] + new + content[at + len(new) :])[: len(content)]


def lost_places(recording, truth):
    """Of the scans that are not read. Each one that is read must be right, and be read once."""
    missing = dict(truth.scans)
    for scans in recording:
        assert (scans.layout.per_channel("zero_counts") == truth.zero_counts).all()
        rows = zip(scans.counts.astype("<u2"), scans.number, scans.time_s, strict=True)
        for counts, number, time_s in rows:
            run, true_number, true_s, _ = missing.pop(counts.tobytes())
            # A later run starts by a date in milliseconds, and its numbers by that.
            assert abs(number - true_number) <= (run > 0) and abs(time_s - true_s) < 0.002
    return [place for *_, place in missing.values()]


def assert_only_near(places, start, end):
    assert all(
        start - 2 * SECTOR < place.stop and place.start < end + 2 * SECTOR for place in places
    )


def damages(content, others, count, seed):
    """Each damaged copy, and the first and last place of its damage."""
    chance = random.Random(seed)
    for index in range(count):
        at, size = SECTOR * chance.randint(0, len(content) // SECTOR), SECTOR
        size *= chance.choice([1, 1, 1, 2, 3, 4])
        source = content if index % 5 == 2 else chance.choice(others)
        start = at if index % 5 == 4 else SECTOR * chance.randrange(len(source) // SECTOR)
        new = source[start : start + size]
        if index % 5 == 0:
            at = chance.randrange(len(content))
            new = bytes([content[at] ^ 1 << chance.randrange(8)])
        elif index % 5 == 1:
            new = bytes(size)
        yield replaced(content, at, new), at, at + len(new)


@pytest.mark.parametrize(
    ("shape", "count"), [({}, 400), (LOSSY, 400), ({"tips": 10, "runs": (25, 25)}, 200)]
)
def test_a_thousand_damages_give_no_wrong_row_and_cost_no_distant_scan(tmp_path, shape, count):
    truth = made("sealed", 1, **shape)
    twin = made("sealed", 2, **shape)
    others = [twin.content, made("log", 3, tips=truth.tips).content, made("host", 0).content]
    for content, start, end in damages(truth.content, others, count, seed=count):
        recording = opened(tmp_path, content)
        lost = lost_places(recording, truth)
        assert_only_near(lost, start, end)
        assert recording.tally.shortfalls() or not lost


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("host", {}),
        ("host", LOSSY),
        ("host", {"tips": 10, "runs": (25, 25)}),
        ("log", {}),
        ("log", {"tips": 10, "runs": (50,), "dated_at": 20}),
    ],
)
def test_so_it_is_without_a_seal_unless_a_runs_heading_is_destroyed(tmp_path, kind, shape):
    truth = made(kind, 1, **shape)
    others = [
        made("host", 2, tips=truth.tips, first_sequence=40).content,
        made("sealed", 3, tips=truth.tips).content,
        made("log", 0, tips=11 - truth.tips, runs=(40,)).content,
    ]
    for content, start, end in damages(truth.content, others, 100, seed=truth.tips):
        if end - start > 1 and any(start < h.stop and h.start < end for h in truth.headings):
            continue
        supplied = settings_of(truth.tips) if end - start > 1 and start < 2500 else None
        assert_only_near(lost_places(opened(tmp_path, content, supplied), truth), start, end)


@pytest.mark.parametrize("kind", ["host", "log"])
def test_a_twins_sector_is_dropped_wherever_an_edge_of_it_tears_a_scan(tmp_path, kind):
    truth, twin = made(kind, 1), made(kind, 2)
    places, tried = [place for *_, place in truth.scans.values()], 0
    for at in range(8 * SECTOR, places[-1].start - SECTOR, SECTOR):
        content = replaced(truth.content, at, twin.content[at : at + SECTOR])
        frames = [slice(place.start, place.stop) for place in places]
        if any(content[f] not in (truth.content[f], twin.content[f]) for f in frames):
            assert_only_near(lost_places(opened(tmp_path, content), truth), at, at + SECTOR)
            tried += 1
    assert tried >= 15


@pytest.mark.parametrize("kind", ["sealed", "host", "log"])
@pytest.mark.parametrize("source", [-2048, 1536, None])
def test_a_stale_or_foreign_sector_costs_just_the_scans_in_it(tmp_path, kind, source):
    truth, at = made(kind, 1), 20 * SECTOR
    longer = made(kind, 2, runs=(400,)).content
    sector = truth.content[at + source :] if source else longer[60 * SECTOR :]
    recording = opened(tmp_path, replaced(truth.content, at, sector[:SECTOR]))
    inside = [p for *_, p in truth.scans.values() if at < p.stop and p.start < at + SECTOR]
    assert lost_places(recording, truth) == inside
    assert recording.tally.lost_scans == len(inside)


@pytest.mark.parametrize("kind", ["sealed", "host", "log"])
def test_bytes_that_are_repeated_or_removed_cost_only_the_scans_that_they_tear(tmp_path, kind):
    truth, at = made(kind, 1), 20 * SECTOR
    repeated = truth.content[:at] + truth.content[at - 4096 :]
    assert lost_places(opened(tmp_path, repeated), truth) == []
    removed = truth.content[:at] + truth.content[at + SECTOR :]
    inside = [p for *_, p in truth.scans.values() if at < p.stop and p.start < at + SECTOR]
    assert lost_places(opened(tmp_path, removed), truth) == inside


def test_an_older_logs_scans_after_a_power_cut_are_not_read(tmp_path):
    truth, older, at = made("log", 1), made("log", 2, runs=(400,)), 20 * SECTOR
    content = truth.content[:at] + older.content[40 * SECTOR : 60 * SECTOR]
    lost = lost_places(opened(tmp_path, content), truth)
    assert lost == [place for *_, place in truth.scans.values() if place.stop > at]


@pytest.mark.parametrize("kind", ["sealed", "host"])
def test_every_scan_around_losses_on_the_link_is_read(tmp_path, kind):
    truth = made(kind, 1, runs=(900, 600), loss=0.3)
    recording = opened(tmp_path, truth.content)
    assert lost_places(recording, truth) == [] and not recording.tally.damaged_bytes


@pytest.mark.parametrize("cut", [0, 150])
def test_files_that_were_joined_are_read_one_after_the_other(tmp_path, cut):
    first = made("log", 1).content
    recording = opened(tmp_path, first[: len(first) - cut] + made("log", 2, tips=2).content)
    assert [scans.counts.shape for scans in recording] == [(150, 5), (150, 10)]


def test_lost_settings_can_be_supplied_but_not_other_ones(tmp_path):
    truth = made("log", 1)
    content = replaced(truth.content, 0, bytes(SECTOR))
    with pytest.raises(RakeboxError, match=r"settings file in .* is damaged. Supply"):
        list(opened(tmp_path, content))
    assert lost_places(opened(tmp_path, content, rake_settings(1)), truth) == []
    with pytest.raises(RakeboxError, match="they have 10 transducers, and it has 5"):
        list(opened(tmp_path, content, rake_settings(2)))
    with pytest.raises(RakeboxError, match="channel 0 has another range"):
        list(opened(tmp_path, content, rake_settings(1, range_pa=500)))


@pytest.mark.parametrize(("kind", "is_dated"), [("sealed", True), ("log", False)])
def test_a_lost_zero_file_does_not_look_like_no_zero(tmp_path, kind, is_dated):
    content = made(kind, 1).content
    recording = opened(tmp_path, replaced(content, content.index(b"offset_counts"), bytes(40)))
    (scans,) = recording
    assert not scans.layout.provenance.marks
    assert scans.layout.provenance.zeroed_unix_s == (START_MS // 1000 - 60 if is_dated else None)
    assert any("zero" in sentence for sentence in recording.tally.shortfalls()) != is_dated


@pytest.mark.parametrize("dated_at", [None, 5100])
def test_a_log_is_dated_from_its_first_scan_even_if_a_host_came_late(tmp_path, dated_at):
    recording = opened(tmp_path, made("log", 0, runs=(5200,), dated_at=dated_at).content)
    scans = next(iter(recording))
    true_s = START_MS / 1000 + scans.number / 100
    np.testing.assert_allclose(recording.unix_s(scans.time_s), true_s, rtol=0, atol=0.001)


def test_a_log_that_no_host_dated_has_no_date(tmp_path):
    content = made("log", 0, dated_at=999).content[:-200]
    recording = opened(tmp_path, content)
    assert np.isnan(recording.unix_s(next(iter(recording)).time_s)).all()


@pytest.mark.parametrize("kind", ["sealed", "host"])
def test_a_last_run_without_scans_costs_nothing(tmp_path, kind):
    truth = made(kind, 1, runs=(40, 0))
    recording = opened(tmp_path, truth.content)
    assert lost_places(recording, truth) == [] and not recording.tally.damaged_bytes


def test_a_box_seals_its_logs_against_the_sectors_of_an_earlier_one(tmp_path):
    contents = []
    with VirtualBox(logging_settings()) as virtual, connect(virtual.port) as box:
        for pressure in (100, 200):
            virtual.air.set_ports(pressure)
            start_log(box, rate_hz=500)
            box.measure(0.4)
            stop_log(box)
        for download in download_logs(box, list_logs(box), tmp_path):
            contents.append((tmp_path / download.log.name).read_bytes())
    older, newer = contents
    heading, first_scan = newer.index(b"\x92\xa3run"), newer.index(b"\x98\xa4scan")
    frame_bytes = newer.index(b"\x98\xa4scan", first_scan + 1) - first_scan
    for at in range(heading - heading % SECTOR, first_scan, SECTOR):
        blanked = replaced(newer, at, bytes(SECTOR))
        recording = opened(tmp_path, blanked, logging_settings())
        assert sum(map(len, recording)) >= newer.count(b"\x98\xa4scan") - 8
    for at in range(8 * SECTOR, 20 * SECTOR, SECTOR):
        recording = opened(tmp_path, replaced(newer, at, older[at : at + 4 * SECTOR]))
        blocks = list(recording)
        assert np.concatenate([b.ports_pa(0) for b in blocks]) == pytest.approx(200, abs=0.1)
        assert 0 < recording.tally.lost_scans <= 4 * SECTOR // frame_bytes + 2
