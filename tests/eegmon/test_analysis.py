import math

import numpy as np

from eegmon.offline.analysis import FileAnalysis
from processors.records import Reading
from streamer.config.load import parse_config
from streamer.files import ReadOptions


def test_stopping_early_keeps_every_reading_up_to_then(tmp_path):
    path = tmp_path / "a.csv"
    np.savetxt(path, np.random.default_rng(0).normal(0, 20, 30_000), header="C3", comments="")
    processors = [{"type": "poincare", "name": f"w{s}", "window_s": s} for s in (5, 50)]
    config = parse_config({"processors": processors})

    def readings(until_s):
        results = FileAnalysis(path, config, ReadOptions(rate_hz=100)).results(until_s=until_s)
        return [result for result in results if isinstance(result, Reading)]

    early, whole = readings(60), readings(math.inf)
    assert early == whole[: len(early)]
    assert [r.end_s for r in early if r.processor == "w50"] == [50, 100, 150]  # one chunk
    assert whole[-1].end_s == 300
