"""The state of every cot, from messages and the ward's own clock."""

import math
from dataclasses import replace

from sinks.views import wording
from sinks.views.alarms import SoundPause, Tone, alarm_lines, loudest, most_urgent_first, tone_of
from sinks.views.ward.messages import AlarmMessage, Parsed, StatusMessage, parse
from sinks.views.ward.run import AEEG, LOST_S, CotRun
from sinks.views.ward.tile import UNWATCHED, Tile

MAX_COTS = 500
_MAX_TOPICS = 5000
_MAX_RUNS = 4


class Ward:
    """Every cot on one broker."""

    def __init__(self) -> None:
        self.tiles: list[Tile] = []
        """The tiles as of the last `update`, the most urgent first."""
        self.received = self.malformed = self.dropped = 0
        self.problem = "connecting to the broker"
        """Why there is no broker; empty while there is one."""
        self.audible: Tone | None = None
        self.pause = SoundPause()
        self.declared: frozenset[tuple[str, str]] = frozenset()
        """Each cot's name with each processor that it declares, for the feed to subscribe to."""
        self._cots: dict[str, dict[str, CotRun]] = {}
        self._full = False
        self._connected_at = self._now = -math.inf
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
        sounding: dict[tuple[str, str], Tone] = {}
        if self.problem and math.isfinite(self._connected_at):
            sounding["", "broker"] = "medium"
        for tile in self.tiles:
            heard = (alarm for alarm in tile.alarms if alarm.is_audible(tile.standby_s > 0))
            sounding |= {(tile.name, a.id + a.renewed): tone_of(a) for a in heard}
            if tile.state in UNWATCHED and not tile.silenced:
                last = [alarm.priority for alarm in tile.last_alarms if alarm.sounding]
                sounding[tile.name, ""] = "high" if "high" in last else "medium"
        self.pause.update(now, set(sounding))
        self.audible = None if self.pause.left_s else loudest(sounding.values())

    def pause_sound(self) -> None:
        """Pause this screen's sound for two minutes, or until something new sounds."""
        self.pause.start(self._now)

    def silence_lost(self) -> None:
        """Silence the lost cots until they return, since they cannot be acknowledged there."""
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
            if name in self._cots and len(self.declared) < _MAX_TOPICS:
                self.declared |= {(name, processor) for processor in own.declared}
        elif isinstance(message, AlarmMessage):
            self._run(name, message.run, at).take_alarm(message)
        elif run := runs.get(message.run):
            run.take_reading(last, message)

    def _run(self, name: str, key: str, at: float) -> CotRun:
        """Return a cot's run, made if it is new. No live or lost cot is dropped to make room."""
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
        origin = "REPLAY" if replayed else ""
        if status.simulated:
            origin = "SIMULATED"
        aeeg = run.latest.get(AEEG)
        trend_end_s = max(aeeg.end_s, run.time_s // 15 * 15) if aeeg else None
        tile = Tile(name, "unknown", key, origin, trend_end_s=trend_end_s)
        if self.problem or not alive:
            if run.stopped:
                return tile if self.problem else replace(tile, state="stopped")
            lost = not self.problem and (run.vanished or self._now - self._connected_at > LOST_S)
            return replace(
                tile,
                state="lost" if lost else "unknown",
                last_alarms=tuple(most_urgent_first(run.alarms())),
                problems=tuple(status.problems) if status.state == "offline" else (),
                silenced=name in self._silenced,
            )
        # A run that has ended never speaks after its successor's first word.
        twins = [r for r in alive.values() if r.heard_at >= run.first_heard_at]
        if len(twins) > 1:
            # Whose values they are cannot be told, but an alarm of either is somebody's.
            raised = tuple(most_urgent_first(alarm for twin in twins for alarm in twin.alarms()))
            lines = tuple(alarm_lines(raised, {}, None))
            return Tile(name, "duplicate", origin=origin, alarms=raised, lines=lines)
        alarms = run.alarms()
        unjudged = (a.text for a in alarms if a.state == "unknown" and a.kind == "physiological")
        return replace(
            tile,
            state=status.state,
            sides=run.sides() if status.state == "running" else (),
            alarms=tuple(most_urgent_first(alarms)),
            lines=tuple(alarm_lines(most_urgent_first(alarms), run.since_s, run.start_utc)),
            unjudged=tuple(unjudged),
            standby_s=status.standby_s,
            burden_min=run.burden_min,
            seizures=run.seizure_lines(),
            background=run.background,
            signal=run.signal,
            problems=tuple(map(wording.for_screen, status.problems)),
        )
