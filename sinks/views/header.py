"""The line that says how the monitor is doing. Engineering figures appear only as problems."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field

from processors.records import EventKind, Status
from sinks.views import colours, wording
from sinks.views.alarms import FROZEN
from sinks.views.colours import Words
from sinks.views.history import History
from sinks.views.time_labels import moment_label

BEHIND_S = 2.0
MAX_BANNER_CHARACTERS = 400
MAX_EVENT_CHARACTERS = 90
STALE = "What you see is not live."
NOT_LIVE = {
    "waiting": "Waiting for the amplifier.",
    "starting": "Starting. At the very first start, the numbers can take a minute to come.",
    "no_signal": f"NO SIGNAL. {STALE}",
    "stopped": f"Stopped. {STALE}",
}
_LOW_DISK_H = 48


@dataclass(frozen=True)
class StatusLine:
    state: Words = field(default_factory=Words)
    origin: str = ""
    """The source's name, with any figure that has become a problem."""
    badge: str = ""
    """Says that the signal is simulated or replayed."""
    banner: Words = field(default_factory=Words)
    last_event: str = ""


def status_line(history: History, announced: Collection[str], remark: str) -> StatusLine:
    """Return the status line.

    Args:
        history: The monitor's, or a review's.
        announced: The ids of the alarms that are on the screen, which the banner does not repeat.
        remark: What the window has to say, such as where a report is.
    """
    if history.reviewing:
        return _of_review(history, remark)
    text, colour = _banner(history, announced)
    text = f"{text}  {wording.for_screen(remark)}".strip()
    if len(text) > MAX_BANNER_CHARACTERS:
        text = text[:MAX_BANNER_CHARACTERS] + "…"
    banner = Words(text, colour)
    event = history.log.latest
    last_event = wording.for_screen(wording.event(event, history.start_utc)) if event else ""
    if (status := history.status) is None:
        return StatusLine(banner=banner)
    state = "not responding" if history.silent else status.state.replace("_", " ")
    name = status.source.name if status.source else ""
    return StatusLine(
        Words(wording.dotted(f"● Running for {wording.clock(status.time_s)}", _age(history)))
        if history.live
        else Words(f"○ {state.capitalize()}", colours.MUTED),
        wording.dotted(*_troubles(status), _ward_link(history, status), name),
        # The tags get a badge of their own, so that a long name cannot push them off the screen.
        status.origin.removeprefix(name).strip(" ()"),
        banner,
        last_event[:MAX_EVENT_CHARACTERS],
    )


def same_infant_question(label: str, ended_utc: float) -> str:
    """Return the question that follows a break, with what is known of the run before it."""
    who = wording.printable(label) or "an infant without a label"
    until = time.strftime("%a %H:%M", time.localtime(ended_utc))
    return f"Same infant? Until {until}, this cot recorded {who}. Yes brings back that trend."


def figures(status: Status | None) -> list[str]:
    """Return the engineering figures, for those who ask for them."""
    if not (status and status.source):
        return []
    drops = ", ".join(f"{count} ({sink})" for sink, count in status.drops.items() if count)
    found = [f"{status.source.rate_hz:g} Hz", f"lag {status.lag_s:.2f} s", f"gaps {status.gaps}"]
    return [*found, f"dropped {drops or 0}", wording.room_left(status.disk_left_h)]


def _troubles(status: Status) -> list[str]:
    found = [wording.count(status.gaps, "gap")] if status.gaps else []
    if dropped := sum(status.drops.values()):
        found.append(f"{wording.count(dropped, 'result')} lost")
    if status.disk_left_h is not None and status.disk_left_h < _LOW_DISK_H:
        found.append(wording.room_left(status.disk_left_h))
    return found


def _age(history: History) -> str:
    born_s = history.born_s
    return "" if born_s is None else f"{(history.now_s - born_s) // 3600:.0f} h old"


def _ward_link(history: History, status: Status) -> str:
    """Say whether a monitor with alarm rules reaches the ward's broker."""
    if status.is_published is None or not history.monitor.has_alarm_rules:
        return ""
    return "Ward: connected" if status.is_published else "Ward: not connected"


def _of_review(history: History, remark: str) -> StatusLine:
    moment = moment_label(history.now_s, history.start_utc)
    place = f"At {moment}, in a run of {wording.clock(history.end_s)}"
    source = history.status.source if history.status else None
    notes = history.log.between(0, history.now_s, [EventKind.NOTE])
    note = max(notes, key=lambda event: event.time_s, default=None)
    return StatusLine(
        Words(wording.dotted(place, _age(history))),
        source.name if source else "",
        "SIMULATED" if source and source.simulated else "",
        Words(wording.for_screen(f"REVIEW of a recording, not live.  {remark}"), colours.ACCENT),
        wording.event(note, history.start_utc)[:MAX_EVENT_CHARACTERS] if note else "",
    )


def _sentence(text: str) -> str:
    """Return a text as a sentence, so that several can share a line. A sink's name is kept."""
    if not text.partition(" ")[0].endswith(":"):
        text = wording.capitalised(text)
    return wording.for_screen(text if text[-1] in ".?!" else f"{text}.")


def _banner(history: History, announced: Collection[str]) -> Words:
    """Return the banner. It is yellow if the screen is not live, and no alarm says so."""
    status = history.status
    if FROZEN.id in announced:
        return Words(STALE, colours.MIDLINE)
    if history.silent:
        return Words(f"The monitor is not responding. {STALE}", colours.ALARM_MEDIUM)
    if status is None:
        return Words(NOT_LIVE["starting"], colours.MIDLINE)
    is_lost = status.state == "no_signal"
    lines = [STALE if is_lost and "no_signal" in announced else NOT_LIVE.get(status.state, "")]
    if status.state == "waiting" and any(p.startswith("waiting") for p in status.problems):
        lines.clear()  # The problem also says for which stream.
    is_behind = history.live and status.lag_s > BEHIND_S and "falling_behind" not in announced
    if is_behind:
        lines.append(f"Falling behind: the screen is {status.lag_s:.0f} s late.")
    lines += [*status.problems, *(status.source.notes if status.source else ())]
    is_alarming = is_behind or (is_lost and "no_signal" not in announced)
    text = "  ".join(map(_sentence, filter(None, dict.fromkeys(lines))))
    return Words(text, colours.ALARM_MEDIUM if is_alarming else colours.MIDLINE)
