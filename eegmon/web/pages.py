"""A page of EEG as JSON, and what a reader adds to it."""

import math
from base64 import b64encode
from dataclasses import replace

import numpy as np

from eegmon.web import limits
from eegmon.web.queries import Annotation, PageQuery
from eegmon.web.refusal import Refusal
from eegmon.web.summary import Json, look_at
from processors.errors import InputError
from processors.records import Event, EventKind
from sinks.commands import Command, event_of
from sinks.views import colours, wording
from sinks.views.annotating import Annotator
from sinks.views.paging import Pager
from sinks.views.past_eeg import PagePlacer, read_page
from sinks.views.reader import SENSITIVITIES_UV_PER_MM, Reader
from sinks.views.sheet import PaperSize, Row, Shade, Sheet
from sinks.views.time_labels import moment_label
from sinks.views.time_range import nearest_onset_s
from streamer.patients.following import FollowedStay

STEPS_PER_PX = 8
"""A trace's heights are sent in these steps from its middle, as 16-bit integers."""
_NO_SAMPLE = -(2**15)
_LEAST_ROW_PX = 18
_MOST_LABELS = 40


def page(followed: FollowedStay, offset_s: float, query: PageQuery) -> Json:
    """Return the page that a query's move leads to, with the reader's settings and buttons."""
    history = followed.history
    channel = look_at(followed, offset_s, query)
    reader = _reader(followed, query)
    placer = PagePlacer(history)
    pager = Pager(history, reader, placer, lambda: None)
    try:
        history.page_s = reader.page_s
        if query.at is not None:
            pager.go_to(query.at + offset_s, None if query.end is None else query.end + offset_s)
        elif history.reviewing:
            pager.go_to(history.end_s)
        _move(followed, pager, offset_s, query)
        sheet = _sheet(followed, reader, channel, query.checked)
        found: Json = {"unreviewed": len(pager.unreviewed()), "at": None, "when": "", "offer": None}
        if past := history.past:
            found["at"] = past.time_s - offset_s
            found["when"] = moment_label(past.time_s, history.start_utc)
            annotator = Annotator(history, lambda command: None)
            annotator.from_s = None if query.since is None else query.since + offset_s
            found["offer"] = _offer(annotator, reader, sheet, past.time_s)
    finally:
        placer.forget()  # the history is shared with other readers
    return found | _sheet_fields(sheet, offset_s) | _settings(reader)


def annotate(followed: FollowedStay, offset_s: float, asked: Annotation, name: str) -> Json:
    """Add a note, or press a button. Return the kind that was stored, and any open stretch."""
    history = followed.history
    followed.catch_up()
    time_s = history.end_s if asked.at is None else asked.at + offset_s
    commands: list[Command] = []
    annotator = Annotator(history, commands.append)
    annotator.name = wording.printable(name)
    annotator.from_s = None if asked.since is None else asked.since + offset_s
    if not all(0 <= x <= history.end_s for x in (time_s, annotator.from_s or 0)):
        raise Refusal(400, "That moment lies outside the recording.")
    if text := " ".join(wording.printable(asked.note).split()):
        commands.append(annotator.signed(Event(EventKind.NOTE, time_s, text)))
    else:
        start_s, end_s = (x + offset_s for x in (asked.start, asked.end))
        stretches = history.log.stretches(history.end_s)
        on_page = [x for x in stretches if x.end_s >= start_s and x.start_s <= end_s]
        if not (action := annotator.offer(time_s, on_page).actions.get(asked.button)):
            raise Refusal(409, "That cannot be done here. Somebody may just have done it.")
        action()
    stored = [event for command in commands if (event := event_of(command, time_s))]
    if stored and not annotator.name.strip():
        raise Refusal(400, "Type your name first.")
    try:
        for event in stored:
            followed.archive.annotate(event)
    except InputError:
        raise Refusal(500, "Not kept: the server cannot write to this recording.") from None
    followed.catch_up()
    return {
        "stored": [[event.kind, event.time_s - offset_s] for event in stored],
        "since": None if annotator.from_s is None else annotator.from_s - offset_s,
    }


def _reader(followed: FollowedStay, query: PageQuery) -> Reader:
    reader = Reader(followed.history, followed.screen, followed.cot is not None)
    reader.size = PaperSize(query.width, query.height)
    if query.uv_in_use in SENSITIVITIES_UV_PER_MM:
        reader.uv_per_mm = query.uv_in_use
    for name, (title, words) in reader.choices().items():
        chosen = getattr(query, name)
        values = {str(value): value for value in words}
        if name == "montage":  # which there are is known only with the EEG
            reader.settings.montage = chosen or ""
        elif chosen in values:
            setattr(reader.settings, name, values[chosen])
        elif chosen is not None:
            raise Refusal(400, f"{title}: there is no such choice.")
    return reader


def _move(followed: FollowedStay, pager: Pager, offset_s: float, query: PageQuery) -> None:
    history = followed.history
    time_s = query.to + offset_s
    if query.move == "open":
        pager.open(nearest_onset_s(history.log, time_s, query.near))
    elif query.move == "aim":
        pager.go_to(time_s, None if query.end is None else query.end + offset_s)
    elif query.move == "alarm":
        pager.open_alarm(query.target)
    elif query.move == "turn":
        pager.turn(query.to)
    elif query.move == "key":
        if query.target not in pager.keys():  # noqa: SIM118
            raise Refusal(400, "That key does nothing.")
        pager.keys()[query.target]()


def _sheet(followed: FollowedStay, reader: Reader, channel: str, checked: bool) -> Sheet:
    """Lay out the page, on paper that is tall enough for every lead."""
    history = followed.history
    if history.past:
        past = read_page(followed.archive, history.past, reader.page_s, checked)
        if past.problem and past.signal is None:
            past = replace(past, problem=past.problem.partition(":")[0])  # the rest names a path
        history.past = past
    else:
        followed.update_eeg(reader.page_s)
    sheet = reader.sheet(channel)
    needed_px = min(limits.MOST_HEIGHT_PX, _LEAST_ROW_PX * (reader.lead_count + 1))
    if needed_px > reader.size.height_px:
        reader.size = reader.size._replace(height_px=needed_px)
        sheet = reader.sheet(channel)
    return sheet


def _offer(annotator: Annotator, reader: Reader, sheet: Sheet, time_s: float) -> Json:
    offer = annotator.offer(time_s, reader.stretches(sheet))
    if annotator.from_s is not None:
        left, right = sorted(map(sheet.x_of, (annotator.from_s, time_s)))
        sheet.shades.append(Shade(left, right, colours.TEXT))
    offered = (text for text in Annotator.BUTTONS if text in offer.actions)
    return {"hint": offer.hint, "buttons": [[x, offer.actions[x] is not None] for x in offered]}


def _sheet_fields(sheet: Sheet, offset_s: float) -> Json:
    return {
        "start": sheet.time_at(0) - offset_s,
        "end": sheet.end_s - offset_s,
        "width": sheet.size.width_px,
        "height": sheet.size.height_px,
        "pitch": sheet.pitch(len(sheet.rows)),
        "stepsPerPx": STEPS_PER_PX,
        "rows": list(map(_row, sheet.rows)),
        "shades": [[round(x.left, 1), round(x.right, 1), x.colour, x.row] for x in sheet.shades],
        "labels": [[x, [text[:64], colour]] for x, (text, colour) in sheet.labels[:_MOST_LABELS]],
        "seconds": [round(x, 1) for x in sheet.seconds()],
        "ticks": sheet.ticks(),
        "key": sheet.key,
        "caption": sheet.caption,
        "bar": [sheet.bar_px, wording.unit(f"{sheet.bar_uv:g} uV")],
        "cursor": sheet.cursor_x if math.isfinite(sheet.cursor_x) else None,
    }


def _row(row: Row) -> Json:
    """Return a trace with its points evenly spaced, which moves none by more than two pixels."""
    steps = np.clip(np.rint((row.y - row.middle) * STEPS_PER_PX), _NO_SAMPLE + 1, -_NO_SAMPLE - 1)
    heights = np.nan_to_num(steps, nan=_NO_SAMPLE).astype("<i2")
    return {
        "name": row.name,
        "colour": row.colour,
        "middle": row.middle,
        "left": float(row.x[0]),
        "right": float(row.x[-1]),
        "heights": b64encode(heights.tobytes()).decode(),
    }


def _settings(reader: Reader) -> Json:
    choices = []
    for name, (title, words) in reader.choices().items():
        present = getattr(reader.settings, name)
        chosen = next((str(value) for value in words if value == present), str(present))
        options = [[str(value), text] for value, text in words.items()]
        choices.append({"name": name, "title": title, "options": options, "chosen": chosen})
    return {"choices": choices, "uvInUse": round(reader.uv_per_mm)}
