"""Fills in the labels and units that a maker's table leaves out."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processors.errors import InputError
from processors.records import Floats
from streamer.files.table.header import TableHeader
from streamer.inputs.makers import BRAINFLOW, OPENBCI, Board, Maker, found

_CHANNEL_COUNT = re.compile(r"number of channels\s*=\s*(\d{1,4})", re.IGNORECASE)


def name_device_columns(
    header: TableHeader, kinds: Sequence[str], values: Sequence[Floats]
) -> tuple[TableHeader, Board | None, list[str]]:
    """The header with what its maker leaves unsaid, the board that it fits, and notes."""
    labels = header.labels
    maker = header.maker
    width = len(kinds)
    board = None
    notes = []
    if not any(labels) and not maker.name and _is_brainflow(values):
        maker, width = BRAINFLOW, width + _is_unix(values[-1], 1)  # old files have no marker
    if any(labels):
        pass
    elif maker is OPENBCI:
        labels = _old_openbci(header.preamble, kinds, values)
    elif (described := found(maker.numbered_label, header.preamble)) and len(described) < width - 1:
        labels = _layout(maker, described, width)
    elif (board := maker.boards.get(width)) and not _has_more_eeg(board, values):
        if board.columns:
            labels = _layout(replace(maker, first_columns=()), board.columns.split(","), width)
        else:
            labels = _layout(maker, _numbered(maker, board.channels), width)
        article = "an" if board.name[0] in "AEIO" else "a"
        notes = [
            f"There is no header. The columns fit {maker.name}'s layout for {article} {board.name}."
        ]
    elif maker.boards:
        raise unknown_board(maker, len(labels))
    units = [unit or maker.unit for unit in header.units]
    return replace(header, labels=labels[: len(kinds)], units=units, maker=maker), board, notes


def unknown_board(maker: Maker, width: int) -> InputError:
    return InputError(
        f"it looks like a file of {maker.name}, but its {width} columns and its rate fit no board "
        "that eegmon knows. In a copy, add a first line that names each column: the "
        "electrodes, 'timestamp', 'marker', and 'other' for the rest."
    )


def _has_more_eeg(board: Board, values: Sequence[Floats]) -> bool:
    """Boards of eight channels have as many columns as the BrainBit, whose next four hold still."""
    return board.name == "BrainBit" and any(np.mean(np.diff(x) != 0) > 0.5 for x in values[5:9])


def _numbered(maker: Maker, count: int) -> list[str]:
    return [maker.unlabelled.format(n=n, from_one=n + 1) for n in range(count)]


def _layout(maker: Maker, eeg: list[str], width: int) -> list[str]:
    room = width - len(maker.last_columns)
    leading = [*maker.first_columns, *eeg, *(f"Aux {number}" for number in range(room))]
    return [*leading[:room], *maker.last_columns]


def _old_openbci(preamble: str, kinds: Sequence[str], values: Sequence[Floats]) -> list[str]:
    """Before version 5: an index, the EEG, three or more other inputs, and up to two clocks."""
    width = len(kinds)
    while width > 1 and (kinds[width - 1] == "clock" or _is_unix(values[width - 1], 1e3)):
        width -= 1
    if declared := _CHANNEL_COUNT.search(preamble):
        count = int(declared[1])
    else:
        count = next((count for count in (16, 8, 4) if count < width), width - 1)
    return _layout(OPENBCI, _numbered(OPENBCI, count), width) + ["Timestamp"] * (len(kinds) - width)


def _is_brainflow(values: Sequence[Floats]) -> bool:
    """It has a packet number, mostly first. Unix time comes last, or last before a marker."""
    if len(values) < 7 or not len(values[0]):
        return False
    board = BRAINFLOW.boards.get(len(values))
    labels = board.columns.split(",") if board else []
    packets = np.nan_to_num(values[labels.index("Counter") if "Counter" in labels else 0])
    older = BRAINFLOW.boards.get(len(values) + 1)
    timed = _is_unix(values[-2], 1) or bool(_is_unix(values[-1], 1) and older and not older.columns)
    return timed and bool(np.all((packets >= 0) & (packets == packets.round())))


def _is_unix(values: Floats, per_second: float) -> bool:
    return len(values) > 0 and bool(1e9 < np.median(np.nan_to_num(values)) / per_second < 4e9)
