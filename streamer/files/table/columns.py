"""What each column of a table is, judged by its label and by its first values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processors.electrodes import electrode_key, is_electrode, is_pair
from processors.errors import InputError
from processors.records import Channel, Floats
from sinks.views.wording import listed
from streamer.files.table.devices import name_device_columns
from streamer.files.table.header import TableHeader
from streamer.files.table.rows import numbers
from streamer.files.table.times import is_clock, seconds_per
from streamer.inputs.channels import describe_channels
from streamer.inputs.kinds import NO_ELECTRODE
from streamer.inputs.makers import Board, Maker, matches
from streamer.inputs.names import named_keys
from streamer.inputs.recording import ReadOptions
from streamer.text.numbers import is_missing, is_number

_TIME = re.compile(
    r"t|ts|(.*[^a-z])?(times?|time ?stamps?|date ?time|elapsed|clock|zeit(stempel)?|temps|tiempo"
    r"|tempo|tijd|tid|czas|unix(time)?|utc)([^a-z].*)?|time(ms|us|ns|s|sec)"
)
_MARKER = re.compile(
    r"(.*[^a-z])?(mark(er)?s?|events?|trig(ger)?s?|trg|labels?|stim(ulus)?|sti|annotations?"
    r"|condition|class|comments?|notes?)([^a-z].*)?"
)
_BOOKKEEPING = re.compile(
    r"unnamed.*|n|nr|no|id|row|frame|epoch|trial|block|run|session|date|(subject|participant).*"
)
_ODD_NUMBER = re.compile(r"\W{0,2}\d[\d.,]*\W{0,2}")
"""Such as (12.5) or 12.5-: to be refused in a channel, not passed over as text."""
_MADE_UP = re.compile(r"\b(ch|column |exg channel |aux )\d+\b", re.IGNORECASE)
_ENOUGH_ROWS = 16
"""Fewer values than this may rise or repeat by chance."""


@dataclass(frozen=True)
class Columns:
    width: int
    signals: dict[int, Channel]
    """The columns that are read as channels, by place."""
    unread: tuple[Channel, ...]
    markers: tuple[int, ...]
    marker_time: int | None
    marker_duration: int | None
    counter: int | None
    time: int | None
    time_is_clock: bool
    time_unit_s: float | None
    board: Board | None
    """The device whose layout this is."""
    maker: Maker
    notes: tuple[str, ...]


def identify_columns(header: TableHeader, decimal: str, options: ReadOptions) -> Columns:
    width, unit, headerless = len(header.labels), options.unit, not any(header.labels)
    rows = [row for row in header.rows if row.ended] or header.rows
    padded = [(row.cells + [""] * width)[:width] for row in rows]
    cells = list(zip(*padded, strict=True))
    kinds = [_kind(column) for column in cells]
    values = [numbers(column, decimal) if kind == "number" else np.empty(0)
              for column, kind in zip(cells, kinds, strict=True)]  # fmt: skip
    header, board, notes = name_device_columns(header, kinds, values)
    channels, _ = describe_channels(header.labels, header.units, unit=unit)

    reasons: dict[int, str] = {}
    times, markers, counters = [], [], []
    maker, asked = header.maker, named_keys([*options.channels, *options.rename])
    about_markers = "|".join((maker.not_read, maker.marker_time, maker.marker_duration))
    for index, label in enumerate(header.labels):
        words = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", label).casefold()
        open_label = channels[index].left_out in ("", NO_ELECTRODE)
        is_asked = bool(label) and electrode_key(label) in asked and kinds[index] == "number"
        if is_asked or _is_site(channels[index]) or matches(maker.eeg, label):
            continue
        is_marker = _MARKER.fullmatch(words) or matches(maker.markers, label)
        if matches(about_markers, label):
            reasons[index] = "it only describes a marker or a time"
        elif (
            (kinds[index] == "clock" and not is_marker)
            or _TIME.fullmatch(words)
            or seconds_per(words)
        ):
            reasons[index] = "it holds times"
            times += [index] if kinds[index] in ("clock", "number") else []
        elif is_marker:
            reasons[index] = "it holds markers"
            markers.append(index)
        elif kinds[index] == "text":
            reasons[index] = "it holds text"
        elif kinds[index] == "empty" and not label:
            reasons[index] = "it is empty"
        elif step := _counting_step(values[index], 0.7 if open_label else 0.4):
            reasons[index] = "it counts the rows"
            counters += [index] if step < 3 or not open_label else []
            times += [index] if step > 1 and open_label and _rises(values[index]) else []
        elif _BOOKKEEPING.fullmatch(words):
            reasons[index] = "its label says it is no signal"
        elif open_label and _rises(values[index]):
            reasons[index] = "it only rises, as times do"
            times += [index] if index == 0 or values[index][-1] > 1e9 else []
        elif open_label and _holds_codes(values[index]):
            reasons[index] = "it holds only a few whole numbers, as a trigger does"
    for index in range(width - 2):
        three = range(index, index + 3)
        free = all(i not in reasons and not _is_site(channels[i]) for i in three)
        free &= not any(electrode_key(header.labels[i]) in asked for i in three)
        if free and _feel_gravity([values[i] for i in three]):
            reasons |= dict.fromkeys(three, "its values are those of an accelerometer")

    kept = [index for index in range(width) if index not in reasons]
    labels = {index: header.labels[index] for index in kept}
    eeg = [index for index in kept if not channels[index].left_out]
    if headerless and _can_name(options.channels, len(eeg)):
        labels |= zip(eeg, options.channels, strict=True)
        notes.append(
            "The columns have no names, so the EEG is taken to be, from left to right: "
            f"{', '.join(options.channels)}."
        )
    signals, channel_notes = describe_channels(
        list(labels.values()), [header.units[i] for i in kept], unit=unit
    )
    unread = tuple(
        replace(
            channels[index],
            name=channels[index].name if header.labels[index] else f"Column {index + 1}",
            left_out=reason,
            unit_assumed=False,
        )
        for index, reason in sorted(reasons.items())
    )
    if all(channel.left_out for channel in signals):
        found = listed([f"{c.name} ({c.left_out})" for c in (*signals, *unread)])
        raise InputError(f"it holds no EEG, only {found}. Choose another file.")
    time = max(times, key=lambda index: len(set(cells[index])), default=None)
    return Columns(
        width=width,
        signals=dict(zip(kept, signals, strict=True)),
        unread=unread,
        markers=tuple(markers),
        marker_time=_column(header, maker.marker_time),
        marker_duration=_column(header, maker.marker_duration),
        counter=next(iter(counters), None),
        time=time,
        time_is_clock=time is not None and kinds[time] == "clock",
        time_unit_s=None if time is None else _time_unit(header.labels[time], header.units[time]),
        board=board,
        maker=maker,
        notes=(*notes, *channel_notes),
    )


def _is_site(channel: Channel) -> bool:
    return is_electrode(channel.name) or is_pair(channel.name)


def _column(header: TableHeader, pattern: str) -> int | None:
    return next((at for at, label in enumerate(header.labels) if matches(pattern, label)), None)


def _can_name(names: Sequence[str], columns: int) -> bool:
    """Names that eegmon made up itself choose among the columns instead."""
    return 0 < columns == len(names) and not any(map(_MADE_UP.search, names))


def _kind(cells: Sequence[str]) -> str:
    filled = [cell for cell in cells[:: 1 + len(cells) // 60] if not is_missing(cell)]
    filled = filled or [cell for cell in cells if not is_missing(cell)]
    if not filled:
        return "empty"
    if 2 * sum(is_number(cell) or bool(_ODD_NUMBER.fullmatch(cell)) for cell in filled) >= len(
        filled
    ):
        return "number"
    return "clock" if 2 * sum(map(is_clock, filled)) > len(filled) else "text"


def _time_unit(label: str, unit: str) -> float | None:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", re.sub("(?i)^time(stamp)?s?$|^time", "", label))
    return next(filter(None, map(seconds_per, [unit, *words])), None)


def _steps(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return np.diff(known) if len(known) >= _ENOUGH_ROWS else np.empty(0)


def _counting_step(values: Floats, share: float) -> int:
    """The whole number by which a counter goes up in that share of rows, else 0."""
    steps = _steps(values)
    if not len(steps) or (steps != steps.round()).any():
        return 0
    step = np.median(steps)
    return int(step) if step > 0 and np.mean(steps == step) > share else 0


def _rises(values: Floats) -> bool:
    steps = _steps(values)
    return bool((steps > 0).sum() >= 3 and np.mean(steps >= 0) > 0.99 and steps.sum() > 0)


def _holds_codes(values: Floats) -> bool:
    """A channel that starts railed is steady too, but at a large value, or it then never rests."""
    steps = _steps(values)
    moves = steps != 0
    if not moves.any() or (steps != steps.round()).any() or moves.mean() >= 0.1:
        return False
    return bool(
        abs(np.nanmedian(values)) < 256 and not (moves[2:] & moves[1:-1] & moves[:-2]).any()
    )


def _feel_gravity(axes: Sequence[Floats]) -> bool:
    """Whether three columns are an accelerometer: a steady 1 g, in g or in m/s^2."""
    if min(map(len, axes)) < _ENOUGH_ROWS:
        return False
    length = np.linalg.norm(axes, axis=0)
    length = length[length > 0]
    return len(length) > 0 and any(np.mean(abs(length / g - 1) < 0.15) > 0.9 for g in (1, 9.81))
