"""How soon the EEG reader shows a page of a long run: `python -m benchmarks.reader`."""

import os
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.measure import eeg
from processors.records import Channel, Chunk, SourceInfo
from sinks.dashboard.review.show import review_window
from sinks.dashboard.widgets.basic import start_qt
from sinks.recorder.folder import RunFolder, create
from sinks.recorder.pending import PendingWrites
from streamer.archive import stored_monitor
from streamer.config.load import load_config
from streamer.config.resolved import resolved
from streamer.simulator.scenario import TEN_TWENTY

HOURS, RATE_HZ, PAGES = 72, 256, 40


def write_run(folder: Path, looked_at_s: list[float]) -> None:
    """Around the moments that are looked at, in pieces as small as a live monitor writes."""
    minute = eeg(19, 60, RATE_HZ)[0].astype(np.float32)
    create(folder, {"id": "x", "name": "x", "started_utc": 0}, resolved(load_config("nicu")), None)
    near = {int(time_s // 60) + step for time_s in looked_at_s for step in (-1, 0, 1)}
    pending = PendingWrites()
    pending.add([SourceInfo("x", RATE_HZ, tuple(Channel(name, name) for name in TEN_TWENTY))], 0)
    with closing(RunFolder(folder)) as run:
        for number in range(60 * HOURS):
            size = RATE_HZ // 4 if number in near else minute.shape[1]
            for at in range(0, minute.shape[1], size):
                chunk = Chunk(number * minute.shape[1] + at, minute[:, at : at + size])
                pending.add([chunk], 1e9 + chunk.end / RATE_HZ)
            run.write(pending)


def time_pages(folder: Path) -> None:
    """From the request until the page is painted, with the run's files in the system's cache."""
    moments_s = np.random.default_rng(0).uniform(60, HOURS * 3600 - 60, PAGES + 1).tolist()
    write_run(folder, moments_s)
    window, bar = review_window(*reversed(stored_monitor(folder)))
    window.resize(1920, 1080)
    window.show()
    window.reader.enlarge.click()
    bar.damage.result()
    times_ms = []
    for time_s in moments_s:
        started = time.perf_counter()
        window.pager.go_to(time_s)
        while window.history.past.problem:
            window.reader.loader.collect(0.005)
            window.draw()
        window.reader.choices["montage"].choose("As recorded")
        start_qt().processEvents()
        times_ms.append(1000 * (time.perf_counter() - started))
    rows, times_ms = len(window.reader.paper.sheet.rows), times_ms[1:]
    print(
        f"A page of {rows} channels and {window.reader.view.page_s:.0f} s in {HOURS} hours: median "
        f"{statistics.median(times_ms):.0f} ms, at most {max(times_ms):.0f} ms, of {PAGES}"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        screen = Path(folder, "screen.json")
        screen.write_text('{"screens": [{"name": "x", "width": 1920, "height": 1080}]}')
        os.environ.setdefault("QT_QPA_PLATFORM", f"offscreen:configfile={screen}")
        time_pages(Path(folder, "run"))


if __name__ == "__main__":
    main()
