"""The faults of the drill. Each is a context in which it lasts; leaving it mends the cot."""

import os
import random
import resource
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial

from benchmarks.drill.cot import MOST_PACKET_BYTES, Cot
from streamer.live.control import send
from tests.support import wait_for


@dataclass(frozen=True)
class Fault:
    strike: Callable[[Cot, random.Random], AbstractContextManager[None]]
    sign: str = ""
    """What the ward must show, as a regular expression. Empty for a fault that harms nobody."""
    within_s: float = 0.0
    """The limit that docs/failures.md states."""
    may_overlap: bool = False
    """Whether it may strike while the cot is still recovering from the last."""


@contextmanager
def _ended(part: str, number: int, cot: Cot, _: random.Random) -> Iterator[None]:
    cot.end(part, number)
    yield
    getattr(cot, part).start()


@contextmanager
def _frozen(part: str, cot: Cot, _: random.Random) -> Iterator[None]:
    process = getattr(cot, part).process
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextmanager
def _switched(switch: str, needs_restart: bool, cot: Cot, _: random.Random) -> Iterator[None]:
    (cot.folder / switch).touch()
    yield
    (cot.folder / switch).unlink()
    if needs_restart:
        cot.restart_monitor()


@contextmanager
def _broker_killed(cot: Cot, _: random.Random) -> Iterator[None]:
    cot.broker.kill()
    yield
    cot.broker.start()


@contextmanager
def _twin(cot: Cot, chance: random.Random) -> Iterator[None]:
    """An amplifier of the same name and id stays on while this one is off."""
    cot.twin.start()
    wait_for((cot.folder / "twin.txt").exists)
    time.sleep(3)
    cot.end("sender")
    yield
    if chance.random() < 0.5:
        cot.end("monitor")
        cot.monitor.start()
        cot.shows("waiting", time.time())
    time.sleep(3)
    cot.sender.start()
    cot.recover()
    cot.twin.end()
    (cot.folder / "twin.txt").unlink()
    cot.restart_monitor()  # or it would rightly doubt the next return of its own amplifier


@contextmanager
def _disk_full(cot: Cot, _: random.Random) -> Iterator[None]:
    """No file of the monitor can grow."""
    pid = cot.monitor.process.pid
    room = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, room[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, room)


@contextmanager
def _folder_gone(cot: Cot, _: random.Random) -> Iterator[None]:
    """Moved away and not deleted, so that the audit can count its samples."""
    cot.run.rename(cot.folder / f"moved-{time.time_ns()}")
    yield
    _acknowledge(cot, "afresh")


@contextmanager
def _database_damaged(cot: Cot, chance: random.Random) -> Iterator[None]:
    path = cot.run / "run.sqlite"
    if chance.random() < 0.5:
        path.unlink()
    else:
        os.truncate(path, path.stat().st_size // 2)
    yield
    _acknowledge(cot, "has been rebuilt")


def _acknowledge(cot: Cot, problem: str) -> None:
    wait_for(lambda: problem in " ".join(cot.subscriber.on("/status")[-1]["problems"]))
    _request(cot, "ack")


def _request(cot: Cot, request: str) -> None:
    before = os.environ.get("XDG_STATE_HOME")
    os.environ["XDG_STATE_HOME"] = str(cot.folder / "state")
    try:
        send(cot.name, request)
    finally:
        del os.environ["XDG_STATE_HOME"]
        os.environ.update({"XDG_STATE_HOME": before} if before else {})


@contextmanager
def _standby(cot: Cot, _: random.Random) -> Iterator[None]:
    """Its alarms are silent, so the cot must not pass for one that is being watched."""
    _request(cot, "standby")
    yield
    _request(cot, "end_standby")


@contextmanager
def _station_restarted(cot: Cot, _: random.Random) -> Iterator[None]:
    """The faults that follow strike the station, until one of them ends it."""
    cot.end("monitor")
    yield
    cot.start_station()


@contextmanager
def _terminal_blocked(cot: Cot, _: random.Random) -> Iterator[None]:
    os.write(cot.keyboard, b"\x13")  # Ctrl-S
    yield
    os.write(cot.keyboard, b"\x11")


@contextmanager
def _clock_set(cot: Cot, chance: random.Random) -> Iterator[None]:
    """While the monitor runs, or while it is down."""
    if down := chance.random() < 0.5:
        cot.end("monitor")
    (cot.folder / "clock").write_text(str(chance.randint(-7200, 7200)))
    if down:
        cot.monitor.start()
    yield


@contextmanager
def _message_refused(cot: Cot, _: random.Random) -> Iterator[None]:
    wait_for(cot.markers.have_consumers)
    cot.markers.push_sample(["x" * 2 * MOST_PACKET_BYTES])
    cot.markers.push_sample([last := f"after {time.time()}"])
    yield
    wait_for(lambda: any(event["text"] == last for event in cot.subscriber.on("/events")))


FAULTS = {
    "second amplifier": Fault(_twin, "no_signal", 4),
    "lead off": Fault(partial(_switched, "lead-off", False), "lead_off", 20),
    "sender killed": Fault(partial(_ended, "sender", signal.SIGKILL), "no_signal", 4, True),
    "sender frozen": Fault(partial(_frozen, "sender"), "no_signal", 4),
    "broker killed": Fault(_broker_killed, "unknown", 1, True),
    # If a ping to the broker was just due, the ward misses the broker before it misses the cot.
    "broker frozen": Fault(partial(_frozen, "broker"), "lost|unknown", 6),
    "message refused": Fault(_message_refused),
    "disk full": Fault(_disk_full, "cannot_record", 3),
    "folder gone": Fault(_folder_gone, "cannot_record", 3),
    "database damaged": Fault(_database_damaged, "cannot_record", 8),
    "processor error": Fault(partial(_switched, "processor-error", True), "fault", 3),
    "filter error": Fault(partial(_switched, "filter-error", True), "fault", 3),
    "processor hangs": Fault(partial(_switched, "processor-hang", False), "falling_behind", 6),
    "panel error": Fault(partial(_switched, "panel-error", True), "fault", 3),
    "window error": Fault(partial(_switched, "window-error", True), "fault", 3),
    "screen frozen": Fault(partial(_switched, "screen-hang", False), "fault", 8),
    "terminal blocked": Fault(_terminal_blocked, "fault", 9),
    "clock set": Fault(_clock_set),
    "thread dies": Fault(partial(_switched, "thread-error", True), "fault", 3),
    "monitor killed": Fault(partial(_ended, "monitor", signal.SIGKILL), "lost", 1, True),
    "monitor terminated": Fault(partial(_ended, "monitor", signal.SIGTERM), "lost", 2),
    "monitor frozen": Fault(partial(_frozen, "monitor"), "lost", 6),
    "station restarted": Fault(_station_restarted, "lost", 1),
    "standby": Fault(_standby, "standby", 2),
}
