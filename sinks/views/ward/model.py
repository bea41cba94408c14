"""The state of every cot, from messages and the ward's own clock. No Qt and no network."""

import math
from dataclasses import replace
from typing import cast

from processors.cot.display import class_margins
from processors.records import PAUSE_S, PRIORITIES, Alarm, Priority
from sinks.mqtt import payloads
from sinks.views import wording
from sinks.views.ward.messages import AlarmMessage, DeclaredReading, Parsed, StatusMessage, parse
from sinks.views.ward.run import LOST_S, CotRun, is_right
from sinks.views.ward.tile import UNWATCHED, ChannelState, Tile

MAX_COTS = 500
_MAX_TOPICS = 5000
_MAX_RUNS = 4


class Ward:
    def __init__(self) -> None:
        self.tiles: list[Tile] = []
        """Most urgent first, as of the last `update`."""
        self.received = self.malformed = self.dropped = 0
        self.problem = "connecting to the broker"
        """Empty while the broker is there."""
        self.audible: Priority | None = None
        self.paused_s = 0.0
        self.topics: frozenset[str] = frozenset()
        """The readings that monitors have declared, which the feed subscribes to."""
        self._cots: dict[str, dict[str, CotRun]] = {}
        self._full = False
        self._connected_at = self._paused_until = self._now = -math.inf
        self._sounding: dict[tuple[str, str], Priority] = {}
        self._silenced: set[str] = set()

    def connection(self, problem: str, at: float) -> None:
        self.problem = problem
        if not problem:
            self._connected_at = at

    def receive(self, topic: str, payload: bytes, retained: bool, at: float) -> None:
        self.received += 1
        try:
            self._take(*parse(topic, payload), retained, at)
        except ValueError:
            self.malformed += 1

    def update(self, now: float) -> None:
        self._now = now
        tiles = filter(None, (self._tile(name, runs) for name, runs in self._cots.items()))
        self.tiles = sorted(tiles, key=lambda tile: tile.urgency)
        self._silenced &= {t.name for t in self.tiles if t.state in (*UNWATCHED, "unknown")}
        sounding: dict[tuple[str, str], Priority] = {}
        if self.problem and math.isfinite(self._connected_at):
            sounding["", "broker"] = "medium"
        for tile in self.tiles:
            sounding |= {
                (tile.name, a.id + a.renewed): a.priority for a in tile.alarms if a.sounding
            }
            if tile.state in UNWATCHED and not tile.silenced:
                last = [alarm.priority for alarm in tile.last_alarms if alarm.sounding]
                sounding[tile.name, ""] = "high" if "high" in last else "medium"
        if sounding.keys() - self._sounding.keys():
            self._paused_until = -math.inf
        self._sounding, self.paused_s = sounding, max(0.0, self._paused_until - now)
        loudest = min(sounding.values(), key=PRIORITIES.index, default=None)
        self.audible = None if self.paused_s else loudest

    def pause(self) -> None:
        """Pause this screen's sound for two minutes, or until something new sounds."""
        self._paused_until = self._now + PAUSE_S

    def silence_lost(self) -> None:
        """A lost monitor cannot be acknowledged at its cot, so that is done here."""
        self._silenced |= {tile.name for tile in self.tiles if tile.state == "lost"}

    def run_of(self, tile: Tile) -> CotRun:
        return self._cots.get(tile.name, {}).get(tile.run) or CotRun()

    @property
    def notice(self) -> str:
        """Why the screen as a whole cannot be trusted."""
        if self.problem:
            return f"NO BROKER, so every cot is unknown: {self.problem}"
        return f"More than {MAX_COTS} cots: some are not shown" if self._full else ""

    @property
    def summary(self) -> str:
        counts = {
            "with alarms": sum(bool(tile.alarms) for tile in self.tiles),
            "lost": sum(tile.state == "lost" for tile in self.tiles),
            "with a name clash": sum(tile.state == "duplicate" for tile in self.tiles),
            "simulated": sum(tile.origin == "SIMULATED" for tile in self.tiles),
            "malformed messages ignored": self.malformed,
            "messages dropped": self.dropped,
        }
        cots = wording.count(len(self.tiles), "cot")
        return " · ".join([cots, *(f"{count} {what}" for what, count in counts.items() if count)])

    def _take(
        self, name: str, last: str, message: Parsed | None, retained: bool, at: float
    ) -> None:
        runs = self._cots.get(name, {})
        if message is None:
            if last == "status" and not any(run.alive(at) for run in runs.values()):
                self._cots.pop(name, None)
                self._full &= not runs
        elif isinstance(message, StatusMessage):
            if message.state != "offline" and (message.stopped or message.time_s is None):
                raise ValueError("not what a working monitor says")
            (own := self._run(name, message.run, at)).take_status(message, retained, at)
            if own.declared.displays and name in self._cots and len(self.topics) < _MAX_TOPICS:
                self.topics |= {payloads.topic(name, "readings", x) for x in own.declared.displays}
        elif isinstance(message, AlarmMessage):
            self._run(name, message.run, at).take_alarm(message)
        elif isinstance(message, DeclaredReading):
            if run := runs.get(message.run):
                run.take_declared(last, message)
        elif run := runs.get(message.run):
            run.take_reading(last, message)

    def _run(self, name: str, key: str, at: float) -> CotRun:
        """Room is made at the cost of what matters least: never of a cot that is live or lost."""
        if name not in self._cots and len(self._cots) >= MAX_COTS:
            for other, runs in self._cots.items():
                if all(run.stopped or run.status is None for run in runs.values()):
                    del self._cots[other]
                    break
            else:
                self._full = True
                return CotRun()
        runs = self._cots.setdefault(name, {})
        if key not in runs:
            if len(runs) >= _MAX_RUNS:
                del runs[min(runs, key=lambda k: (runs[k].alive(at), runs[k].said_at))]
            runs[key] = CotRun()
        return runs[key]

    def _tile(self, name: str, runs: dict[str, CotRun]) -> Tile | None:
        # What was heard before an outage, however short, proves nothing after it.
        since = self._connected_at
        alive = {key: r for key, r in runs.items() if r.alive(self._now) and r.heard_at >= since}
        key = max(alive or runs, key=lambda k: runs[k].said_at)
        run = runs[key]
        if (status := run.status) is None:
            return None
        replayed = status.replayed or status.speed not in (1, None)
        origin = "SIMULATED" if status.simulated else "REPLAY" * replayed
        aeeg = run.latest.get("aeeg")
        trend_end_s = max(aeeg.end_s, run.time_s // 15 * 15) if aeeg else None
        tile = Tile(name, "unknown", key, origin, trend_end_s=trend_end_s)
        if self.problem or not alive:
            if run.stopped:
                return tile if self.problem else replace(tile, state="stopped")
            lost = not self.problem and (run.vanished or self._now - self._connected_at > LOST_S)
            return replace(
                tile,
                state="lost" if lost else "unknown",
                last_alarms=_raised(run.alarms()),
                problems=tuple(status.problems) if status.state == "offline" else (),
                silenced=name in self._silenced,
            )
        # A run that has ended never speaks after its successor's first word.
        twins = [r for r in alive.values() if r.heard_at >= run.first_heard_at]
        if len(twins) > 1:
            # Whose values they are cannot be told, but an alarm of either is somebody's.
            alarms = [a for r in alive.values() if r in twins for a in r.alarms()]
            return Tile(name, "duplicate", origin=origin, alarms=_raised(alarms))
        alarms = run.alarms()
        unjudged = (a.text for a in alarms if a.state == "unknown" and a.kind == "physiological")
        return replace(
            tile,
            state=status.state,
            sides=_sides(run) if status.state == "running" else (),
            alarms=_raised(alarms),
            unjudged=tuple(unjudged),
            burden_min=run.burden_min,
            screening=run.screening,
            background=run.background,
            signal=run.signal,
            problems=tuple(status.problems),
        )


def _raised(alarms: list[Alarm]) -> tuple[Alarm, ...]:
    raised = (alarm for alarm in alarms if alarm.raised)
    return tuple(sorted(raised, key=lambda a: (PRIORITIES.index(a.priority), a.acknowledged)))


def _sides(run: CotRun) -> tuple[ChannelState, ...]:
    aeeg, quality = run.current("aeeg"), run.current("quality")
    names = dict.fromkeys(name for reading in run.latest.values() for name in reading.channels)
    sides = []
    for name in sorted(names, key=is_right):
        signal = quality[name].values.signal if name in quality else None
        # The class looks back over minutes, so it would outlast the lead.
        if name in aeeg and not run.signal.label(signal or "").dead_lead:
            own = aeeg[name].values
            lower, upper = cast(tuple[float | None, float | None], class_margins(vars(own)))
            figures = (lower, upper, own.suppression_ratio, own.ibi_s)
            sides.append(ChannelState(name, aeeg[name].quality, signal, own.background, *figures))
        else:
            sides.append(ChannelState(name, signal=signal))
    return tuple(sides)
