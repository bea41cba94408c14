"""Who is monitored, from what source, and how healthy the stream is."""

import time
from collections.abc import Collection

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from processors.records import EventKind, Status
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Notice, Text
from sinks.views import wording
from sinks.views.alarms import FROZEN
from sinks.views.history import History
from sinks.views.trends.scales import moment_label

BEHIND_S = 2.0
MAX_BANNER_CHARACTERS = 400
MAX_EVENT_CHARACTERS = 90
LABEL_PX = 160
STALE = "What you see is not live."
NOT_LIVE = {
    "waiting": "Waiting for the stream.",
    "starting": "Starting. At the very first start, the numbers can take a minute to come.",
    "no_signal": "NO SIGNAL. What you see is not live.",
    "stopped": "Stopped. What you see is not live.",
}


class Header(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.clock = Text("", 22, bold=True)
        self.clock.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.patient = QPushButton()
        self.patient.setToolTip("Enter or correct the patient's details")
        self.patient.setMinimumWidth(70)
        self.badge = Notice()
        self.origin = Text("", 14, theme.MUTED)
        self.state = Text("", bold=True)
        self.health = Text("", 13, theme.MUTED)
        self.banner = Notice()
        self.banner.setWordWrap(True)
        self.remark = ""
        """What a review has to say about its run."""
        self.controls = QHBoxLayout()
        """Where the window and its layout put their buttons."""

        who, how, top = QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        for line, widgets in (
            (who, (Text(name, 22, bold=True), self.patient, self.badge)),
            (how, (self.state, self.origin, self.health)),
        ):
            line.setSpacing(12)
            for widget in widgets:
                line.addWidget(widget)
            line.addStretch()
        top.addLayout(who, 1)
        top.addLayout(self.controls)
        top.addSpacing(6)
        top.addWidget(self.clock)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(2, 0, 0, 0)
        rows.setSpacing(4)
        rows.addLayout(top)
        rows.addLayout(how)
        rows.addWidget(self.banner)
        self.last_event = Text("", 13, theme.ACCENT)
        how.addWidget(self.last_event)

    def draw(self, history: History, announced: Collection[str] = ()) -> None:
        """`announced` holds the ids of the alarms that the alarm bar shows."""
        label = wording.printable(history.patient.label) or "Patient…"
        label = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideRight, LABEL_PX)
        self.patient.setText(label.replace("&", "&&"))
        if history.reviewing:
            return self._draw_review(history)
        self.clock.put(time.strftime("%H:%M"))
        text, colour = _banner(history, announced)
        if len(text) > MAX_BANNER_CHARACTERS:
            text = text[:MAX_BANNER_CHARACTERS] + "…"
        self.banner.put(text, colour)
        if event := history.log.latest:
            self.last_event.put(wording.event(event, history.start_utc)[:MAX_EVENT_CHARACTERS])
        if (status := history.status) is None:
            return
        state = "not responding" if history.silent else status.state.replace("_", " ")
        mark = "●" if history.live else "○"
        self.state.put(f"{mark} {state.capitalize()}", theme.TEXT if history.live else theme.MUTED)
        self.health.put(_health(status), theme.STALE if history.silent else theme.MUTED)
        # The tags get a badge of their own, so that a long name cannot push them off the screen.
        name = status.source.name if status.source else ""
        self.origin.put(name)
        self.badge.put(status.origin.removeprefix(name).strip(" ()"), theme.ACCENT)

    def _draw_review(self, history: History) -> None:
        moment = moment_label(history.now_s, history.start_utc)
        self.banner.put(f"REVIEW of a recording, not live.  {self.remark}", theme.ACCENT)
        self.state.put(f"At {moment}, in a run of {wording.clock(history.end_s)}")
        if (status := history.status) and (source := status.source):
            self.origin.put(source.name)
            self.badge.put("SIMULATED" * source.simulated, theme.ACCENT)
            gaps = wording.count(status.gaps, "gap")
            self.health.put(f"{source.rate_hz:g} Hz  ·  {gaps} until then")
        notes = history.log.between(0, history.now_s, [EventKind.NOTE])
        note = max(notes, key=lambda event: event.time_s, default=None)
        said = wording.event(note, history.start_utc) if note else ""
        self.last_event.put(said[:MAX_EVENT_CHARACTERS])


def _health(status: Status) -> str:
    parts = [f"for {wording.clock(status.time_s)}"]
    if status.source and status.channels:
        drops = [f"{count} ({sink})" for sink, count in status.drops.items() if count]
        parts += [
            f"{status.source.rate_hz:g} Hz",
            wording.count(len(status.channels), "channel"),
            f"lag {status.lag_s:.2f} s",
            f"gaps {status.gaps}",
            f"dropped {', '.join(drops) or 0}",
            wording.room_left(status.disk_left_h),
        ]
    return "  ·  ".join(filter(None, parts))


def _sentence(text: str) -> str:
    """So that several on one line can be told apart. An output's name stays as it is written."""
    named = text.partition(" ")[0].endswith(":")
    return (text if named else wording.capitalised(text)) + "." * (text[-1] not in ".?!")


def _banner(history: History, announced: Collection[str]) -> tuple[str, str]:
    """Yellow is for technical alarms: the screen should be live and is not."""
    status = history.status
    if FROZEN.id in announced:
        return STALE, theme.MIDLINE
    if history.silent:
        return "The monitor is not responding. What you see is not live.", theme.ALARM_MEDIUM
    if status is None:
        return NOT_LIVE["starting"], theme.MIDLINE
    lost = status.state == "no_signal"
    lines = [STALE if lost and "no_signal" in announced else NOT_LIVE.get(status.state, "")]
    if status.state == "waiting" and any(p.startswith("waiting") for p in status.problems):
        lines.clear()  # The problem also says for which stream.
    if behind := history.live and status.lag_s > BEHIND_S and "falling_behind" not in announced:
        lines.append(f"Falling behind: the screen is {status.lag_s:.0f} s late.")
    notes = status.source.notes if status.source else ()
    alarm = behind or (lost and "no_signal" not in announced)
    text = "  ".join(
        map(_sentence, filter(None, dict.fromkeys([*lines, *status.problems, *notes])))
    )
    return text, theme.ALARM_MEDIUM if alarm else theme.MIDLINE
