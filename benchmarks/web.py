"""The browser: how soon a long run opens, how fresh live EEG is, and what readers cost.

python -m benchmarks.web [trend] [pages] [live]
"""

import copy
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page

from benchmarks import patients, reader
from benchmarks.measure import eeg, spread
from sinks.recorder.stored import StoredRun
from streamer.simulator.scenario import TEN_TWENTY
from tests.browsers import Served, browsing, serving
from tests.commands import started
from tests.driving import amplifier
from tests.support import wait_for

READERS, COTS, ROUNDS, PAGES = 10, 2, 3, 30
_RATE_HZ = 256
_MEASURED_S = 20.0
_WIDE = {"viewport": {"width": 1920, "height": 1000}}


def time_trend(folder: Path) -> None:
    """From the tap until the trend is painted, each time by a server that has just started."""
    patients.RunWriter().write(folder / "run", 0, patients.HOURS * 5, "a")
    times_s = []
    for _ in range(ROUNDS):
        with serving(folder) as server, browsing(server.link, _WIDE) as page:
            stay = page.locator("a.stay")
            stay.wait_for()
            page.wait_for_timeout(5000)  # the server is still loading its libraries
            began = time.perf_counter()
            stay.click()
            page.locator("#trend-key .entry").first.wait_for()
            times_s.append(time.perf_counter() - began)
    print(f"The trend of {patients.HOURS} hours opens in {spread(times_s, '.2f')} s")


def time_pages(folder: Path) -> None:
    moments_s = np.random.default_rng(0).uniform(60, reader.HOURS * 3600 - 60, PAGES + 1).tolist()
    reader.write_run(folder / "run", moments_s)
    times_ms, sizes_kb = [], []
    with serving(folder) as server:
        path = f"runs/{server.ask('runs')[0]['id']}/page"
        for time_s in moments_s:
            began = time.perf_counter()
            content = server.open(path, at=time_s, width=1800, height=740, montage="As recorded")
            times_ms.append(1000 * (time.perf_counter() - began))
            sizes_kb.append(len(content) / 1000)
            assert content.count(b'"heights"') == 19
    print(f"A page of 19 channels: {spread(times_ms[1:], '.0f')} ms, {max(sizes_kb):.0f} kB")


def follow_live(folder: Path) -> None:
    samples = eeg(19, 120, _RATE_HZ)[0]
    with ExitStack() as stack:
        for cot in range(COTS):
            stream = stack.enter_context(amplifier(TEN_TWENTY, samples, 1))
            options = ("--stream", stream, "--name", f"cot-{cot}", "--record", folder)
            stack.enter_context(started("run", "nicu", "--headless", *options))
        wait_for(lambda: len(list(folder.glob("*/run.json"))) == COTS, 180)
        runs = list(map(StoredRun, sorted(folder.iterdir())))
        with serving(folder) as server:
            with browsing(server.link, _WIDE) as first:
                browser = first.context.browser
                tabs = [first, *(browser.new_page(**_WIDE) for _ in range(READERS - 1))]
                for number, tab in enumerate(tabs):
                    tab.goto(f"{server.link}#/run/{runs[number % COTS].id}")
                    tab.get_by_label("Montage").select_option("As recorded")
                watch(first, runs[0], psutil.Process(server.process.pid))
            overload(server, runs[0])
        time.sleep(3)
        faults = [x.text for run in runs for x in run.events("gap", "fault", "shed")]
        own = (x for run in runs for x in run.events("alarm") if x.data["id"] == "falling_behind")
        faults += [x.text for x in own if x.data["state"] == "active"]
        delays_s = [x.utc - x.end_s for x in runs[0].readings("quality")][10:]
        silence_s = max(time.time() - run.progress()[1] for run in runs)
        print(
            f"After overloading and killing the server, the monitors had {len(faults)} faults.\n"
            f"Readings kept time within {np.ptp(delays_s):.2f} s; the EEG is {silence_s:.1f} s old"
        )


def watch(tab: Page, run: StoredRun, server: psutil.Process) -> None:
    """The oldest that the EEG on the screen gets is just before the next page comes."""
    seen: list[tuple[float, float]] = []
    tab.on("response", lambda x: "/page" in x.url and seen.append((time.time(), x.json()["end"])))
    tab.wait_for_timeout(8000)
    began_utc = min(x.utc - x.end_s for x in run.readings("quality"))
    seen.clear()
    shares, memory_mb = [], []
    for _ in range(ROUNDS):
        before_s = sum(server.cpu_times()[:2])
        tab.wait_for_timeout(1000 * _MEASURED_S)
        shares.append((sum(server.cpu_times()[:2]) - before_s) / _MEASURED_S)
        memory_mb.append(round(server.memory_info().rss / 1e6))
    came_utc, ends_s = np.array(seen).T
    print(
        f"New EEG is in the browser after {spread(came_utc[1:] - began_utc - ends_s[:-1], '.2f')} s"
    )
    print(f"{READERS} readers take {spread(shares, '.0%')} of a core, and {memory_mb} MB")


def overload(server: Served, run: StoredRun) -> None:
    """Many logins ask for the dearest page as fast as they can."""
    until = time.monotonic() + 10

    def ask(_: int) -> None:
        client = copy.copy(server)
        with suppress(OSError):
            client.follow_link()
        while time.monotonic() < until:
            with suppress(OSError):
                client.open(f"runs/{run.id}/page", at=40, width=2600, checked=True)

    with ThreadPoolExecutor(60) as pool:
        list(pool.map(ask, range(60)))


def main(parts: list[str]) -> None:
    jobs = {"trend": time_trend, "pages": time_pages, "live": follow_live}
    for part in parts or jobs:
        with tempfile.TemporaryDirectory() as folder:
            jobs[part](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
