import functools
import json
from collections import Counter
from pathlib import Path

from rakebox.sources.box.recording.reader import Recording
from support.logging_box import true_scans

MOST_LOST = 10  # 0.5 s between flushes, at 20 scans a second


def test_a_power_cut_in_any_flash_operation_loses_nothing_promised(on_micropython, tmp_path):
    printed = on_micropython(Path(__file__).with_name("power_cuts.py"), 1)
    cuts = [json.loads(line) for line in printed.splitlines()]

    @functools.cache
    def scans_in(name):
        path = tmp_path / name
        return true_scans(Recording(path)) if path.stat().st_size else 0

    losses = []
    for promised, found in ((cut["promised"], cut["found"]) for cut in cuts):
        assert found["problems"] == []
        assert found["in_use"] and found["calibration"][0] in promised["calibrations"]
        assert found["new_scans"] >= 4
        kept = {name: scans_in(file) for name, file in found["files"].items()}
        for name, (flushed, made) in promised["logs"].items():
            assert flushed <= kept.get(name, 0) <= made
            losses.append(made - kept.get(name, 0))
    assert max(losses) == MOST_LOST
    during = Counter(cut["promised"]["doing"] for cut in cuts)
    assert min(during["logging"], during["uploading"]) >= 100
