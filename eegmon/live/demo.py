"""A preset, run on a simulated amplifier that streams over real LSL."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from threading import Event as Flag
from threading import Thread
from typing import Any

from eegmon.live.starting import start_monitor
from processors.errors import require
from sinks.views.wording import clock
from streamer.config.document import preset_path, read_document
from streamer.config.schema import SimulatorSettings
from streamer.replay import Replay
from streamer.simulator import Simulator
from streamer.sources.playback import begun

# For each preset: what is simulated, and the settings that are shortened so that
# there is something to see within a minute.
_DEMOS: dict[str, tuple[SimulatorSettings, dict[str, dict[str, Any]]]] = {
    "default": (
        SimulatorSettings(),
        {
            "bands": {"window_s": 4, "step_s": 0.5},
            "homogeneity": {"window_s": 4, "baseline_s": 24},
            "rqa": {"baseline_s": 4, "radius": {"baseline_sd": 1.0}},
        },
    ),
    "nicu": (
        SimulatorSettings(
            scenario="nicu", channels=("C3", "T3", "C4", "T4"), rate_hz=128, speed=60
        ),
        {},
    ),
    "hypnosis": (
        SimulatorSettings(scenario="hypnosis"),
        {"bands": {"window_s": 4}, "homogeneity": {"window_s": 4, "baseline_s": 24}},
    ),
    "trials": (SimulatorSettings(scenario="trials", speed=3), {}),
    "drug": (
        SimulatorSettings(),
        {
            "bands": {"window_s": 4, "step_s": 0.5},
            "homogeneity": {"window_s": 4, "baseline_s": 16},
        },
    ),
}


def run_demo(preset: str, headless: bool, duration_s: float | None) -> bool:
    """Run a preset's demo, or that of the `ward` or the `web`. Say whether every part worked."""
    if preset.casefold() == "web":
        require("aiohttp", "The web server", extra="web")
        from eegmon.web.demo import serve_simulated_cots

        return serve_simulated_cots(headless, duration_s)
    if preset.casefold() == "ward":
        from eegmon.ward.demo import watch_simulated_ward

        return watch_simulated_ward(headless, duration_s)
    document = demo_document(preset)
    duration_s = duration_s or longest_s(preset)
    ending = f"It ends with Ctrl-C, or after {clock(duration_s)}."
    print(f"This demo shows SIMULATED EEG. {ending}", file=sys.stderr)
    with recorded(document) as document, simulated_amplifier(preset):
        return start_monitor(document, preset, headless=headless, duration_s=duration_s)


def demo_document(preset: str) -> dict[str, Any]:
    """The preset's config, pointed at the simulated amplifier and the embedded broker."""
    path = preset_path(preset)
    document = read_document(str(path))
    _, shortened = _DEMOS[path.stem]
    for entry in document["processors"]:
        entry.update(shortened.get(entry.get("name", entry["type"]), {}))
    sinks = [{"type": "dashboard"}, {"type": "mqtt", "url": "embedded"}]
    return document | {"name": "demo", "source": {"lsl": {"name": _stream()}}, "sinks": sinks}


def longest_s(preset: str) -> float:
    """How long a demo may run, since its recording would fill the disk in the end."""
    settings, _ = _DEMOS[preset_path(preset).stem]
    return (24 if settings.scenario == "nicu" else 3) * 3600 / settings.speed


@contextmanager
def recorded(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Add a recorder for looking back, whose folder lasts only as long as the demo."""
    with TemporaryDirectory(prefix="eegmon-demo-", ignore_cleanup_errors=True) as folder:
        yield document | {"sinks": [*document["sinks"], {"type": "recorder", "path": folder}]}


@contextmanager
def simulated_amplifier(preset: str) -> Iterator[None]:
    settings, _ = _DEMOS[preset_path(preset).stem]
    simulator = Simulator(settings)
    stop = Flag()
    chunks = begun(simulator.chunks())
    replay = Replay(simulator.info, _stream(), settings.speed)

    def play() -> None:
        replay.wait_for_consumer(stop)
        replay.play(chunks, stop)

    Thread(target=play, name="simulator", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _stream() -> str:
    """The stream's name, which is unique so that several demos can run at once."""
    return f"simulated-amplifier-{os.getpid()}"
