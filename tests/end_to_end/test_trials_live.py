import signal

import numpy as np
import pandas

from tests.commands import eegmon, started, write_config
from tests.senders import unique
from tests.support import wait_for


def in_order(table):
    """The curves of overlapping trials interleave as the chunks fall."""
    rows = pandas.read_csv(table)
    return rows.sort_values(["processor", "start_s"], kind="stable", ignore_index=True)


def test_a_replay_gives_the_trials_of_its_file(recordings, tmp_path):
    file, name = recordings / "erp/oddball_run1.csv", unique()
    config = write_config(tmp_path, processors=[{"type": "trials", "step_s": 0.1}])
    direct, live = tmp_path / "direct.csv", tmp_path / "live.csv"
    eegmon("analyze", file, "--config", config, "--out", direct)
    rows = direct.read_bytes().count(b"\n")
    with (
        started("replay", file, "--name", name, "--speed", 60, "--wait") as player,
        started("run", config, "--stream", name, "--out", live) as monitor,
    ):
        assert player.wait() == 0
        wait_for(lambda: live.read_bytes().count(b"\n") >= rows)
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait() == 0

    live, direct = in_order(live), in_order(direct)
    pandas.testing.assert_frame_equal(live.drop(columns="value"), direct.drop(columns="value"))
    # Rounding to float32 can move a distance across the radius.
    assert np.isclose(live.value, direct.value, 1e-4, 1e-5, equal_nan=True).mean() > 0.999
    starts_s = live.start_s[(live.processor == "trials") & (live.feature == "marker")]
    marked = np.flatnonzero(pandas.read_csv(file).Marker)
    np.testing.assert_allclose((starts_s + 0.3) * 256, marked, atol=1, rtol=0)
