"""One simulated cot, each part a real program, and a ward that watches it. Linux only."""

import os
import pty
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegmon.ward.feed import BrokerFeed
from sinks.mqtt.broker import Broker as Address
from sinks.mqtt.broker import BrokerSettings
from sinks.stored.json_file import write_stored
from sinks.views.ward.tile import Tile
from streamer.config.document import read_document
from tests.brokers import Broker
from tests.commands import write_config
from tests.senders import marker_outlet, unique
from tests.support import wait_for

LOOK_S = 0.05
MOST_PACKET_BYTES = 100_000
_EEGMON = [sys.executable, "-m", "benchmarks.drill.monitor"]


@dataclass(frozen=True)
class Look:
    """What the ward showed at one moment."""

    at: float
    signs: frozenset[str]
    """The cot's state unless it is running, its raised alarms, and any other doubt."""

    @property
    def reassuring(self) -> bool:
        """Nobody has stopped this monitor, so `stopped` is as wrong as looking well."""
        return not self.signs or "stopped" in self.signs


class Program:
    def __init__(self, command: list[str], **options: Any) -> None:
        self._command, self._options = command, options

    def start(self, command: list[str] | None = None) -> None:
        self.process = subprocess.Popen(command or self._command, **self._options)

    def end(self, number: int = signal.SIGKILL) -> int:
        self.process.send_signal(number)
        return self.process.wait(60)


class Cot:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.name, self.origin = folder, unique("drill"), time.time()
        self.looks: list[Look] = []
        self.endings: list[tuple[str, float, float]] = []
        """Each program that was ended, when it was told, and when it had gone."""
        saving = ["persistence true", f"persistence_location {folder}/", "max_queued_messages 0"]
        saving += ["autosave_on_changes true", "autosave_interval 1", "allow_anonymous true"]
        limit = f"max_packet_size {MOST_PACKET_BYTES}"
        self.broker = stack.enter_context(Broker(folder, *saving, limit))
        self.subscriber = self.broker.subscribe(session=self.name)
        self.markers = marker_outlet(f"{self.name}-markers")
        self.keyboard, terminal = pty.openpty()
        stack.callback(os.close, terminal)
        env = os.environ | {"HOME": str(folder), "TERM": "xterm"}
        env |= {"XDG_DATA_HOME": str(folder / "data")}
        env |= {"XDG_STATE_HOME": str(folder / "state"), "QT_QPA_PLATFORM": "offscreen"}
        counter = [sys.executable, "-m", "benchmarks.counter", self.name, str(self.origin)]
        self.sender = Program([*counter, str(folder / "sent.txt")])
        self.twin = Program([*counter, str(folder / "twin.txt"), "twin"])
        self.monitor = Program(
            [*_EEGMON, "run", str(self._write_config())],
            **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
            env=env,
        )
        for program in (self.sender, self.monitor):
            program.start()
            stack.callback(program.end)
        stack.callback(lambda: hasattr(self.twin, "process") and self.twin.end())
        feed = stack.enter_context(BrokerFeed(Address(BrokerSettings(url=self.broker.url))))
        self._over = threading.Event()
        stack.callback(self._over.set)
        threading.Thread(target=self._watch, args=[feed], daemon=True).start()
        threading.Thread(target=self._read_terminal, daemon=True).start()
        self.recover()
        self.run = next(folder.glob("runs/*"))

    def end(self, part: str, number: int = signal.SIGKILL) -> None:
        program: Program = getattr(self, part)
        assert program.process.poll() is None, f"the {part} ended by itself"
        told = time.time()
        program.end(number)
        self.endings.append((part, told, time.time()))

    def restart_monitor(self) -> None:
        self.end("monitor", signal.SIGTERM)
        self.monitor.start()

    def start_station(self) -> None:
        """Start the monitor as a cot's computer does, from the start window's last choices."""
        choices = {"use": str(self._write_config()), "stream": self.name}
        write_stored(self.folder / "data/eegmon/choices.json", "eegmon-choices", 1, choices)
        self.monitor.start([*_EEGMON, "start", "--station"])

    @property
    def is_station(self) -> bool:
        return "--station" in self.monitor.process.args

    def shows(self, sign: str, since: float, timeout_s: float = 60) -> float:
        """When the ward first showed it."""

        def first() -> float | None:
            recent = (look for look in self.looks[-2000:] if look.at > since)
            shown = (x.at for x in recent if any(re.fullmatch(sign, own) for own in x.signs))
            return next(shown, None)

        try:
            return wait_for(first, timeout_s)
        except AssertionError:
            raise AssertionError(f"the ward never showed {sign}: {self.looks[-1]}") from None

    def recover(self) -> None:
        """Until new readings reach the broker and the cot looks well."""
        heard, since = self.subscriber.heard, time.time()

        def is_well() -> bool:
            fresh = sum(at > since and "readings/bands" in topic for topic, *_, at in heard[-200:])
            recent = self.looks[-10:]
            return fresh > 5 and recent[0].at > since and not any(look.signs for look in recent)

        try:
            wait_for(is_well, 90)
        except AssertionError:
            last = self.subscriber.on("/status")[-1:]
            raise AssertionError(f"the cot did not recover: {self.looks[-1]}, {last}") from None

    def _write_config(self) -> Path:
        nicu = read_document("nicu")
        bands = {"type": "bands", "window_s": 2, "step_s": 0.2}
        return write_config(
            self.folder,
            name=self.name,
            source={"lsl": {"name": self.name, "wait_s": None}},
            signal={"channels": ["C3-T3"]},
            processors=[{"type": "quality"}, bands],
            alarms=[
                {"id": "power", "processor": "bands", "feature": "alpha", "above": 1e9},
                *(rule for rule in nicu["alarms"] if rule["id"] == "lead_off"),
            ],
            sinks=[
                {"type": "recorder", "path": str(self.folder / "runs"), "warn_h": 0},
                {"type": "mqtt", "url": self.broker.url},
                {"type": "dashboard"},
                {"type": "terminal"},
            ],
        )

    def _watch(self, feed: BrokerFeed) -> None:
        while not self._over.wait(LOOK_S):
            tiles = feed.refresh().tiles
            self.looks.append(Look(time.time(), _signs(tiles[0]) if tiles else frozenset("?")))

    def _read_terminal(self) -> None:
        with suppress(OSError), (self.folder / "terminal.txt").open("ab", buffering=0) as log:
            while text := os.read(self.keyboard, 65536):
                log.write(text)
        os.close(self.keyboard)


def _signs(tile: Tile) -> frozenset[str]:
    signs = {tile.state, *(alarm.id for alarm in tile.alarms)} - {"running"}
    signs |= {"unjudged"} if tile.unjudged else set()
    signs |= {"standby"} if tile.standby_s else set()
    return frozenset(signs)
