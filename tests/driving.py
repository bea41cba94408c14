"""The mouse, the keyboard and an amplifier, for the scripts of the `drive` fixture."""

import threading
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.senders import outlet, repeating, unique


def shown(kind):
    def find():
        own = (x for x in QApplication.topLevelWidgets() if isinstance(x, kind))
        return next((x for x in own if x.isVisible() and x.isEnabled()), None)

    return find


def click(widget, at=None):
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, Qt.LeftButton, pos=at or widget.rect().center())


def choose_amplifier(start, name):
    (item,) = yield lambda: start.amplifiers.findItems(name, Qt.MatchStartsWith)
    click(start.amplifiers.viewport(), start.amplifiers.visualItemRect(item).center())


def pick(choice, text):
    """Open a list with the mouse, and choose an entry with the keyboard."""
    click(choice)
    view = choice.view()
    while view.currentIndex().data() != text:
        assert view.currentIndex().row() < choice.count() - 1, text
        QTest.keyClick(view, Qt.Key_Down)
    QTest.keyClick(view, Qt.Key_Return)


@contextmanager
def amplifier(labels, samples, speed, paused=None):
    """Plays the samples, at 256 Hz, round and round. It waits while the event `paused` is set."""
    sender, sent = outlet(name := unique(), labels, 256), [0]
    paused = paused or threading.Event()

    def push(_):
        if not paused.is_set():
            at, sent[0] = np.arange(sent[0], sent[0] + 32), sent[0] + 32
            sender.push_chunk(
                samples.take(at, 1, mode="wrap").T.tolist(), (1000 + at / 256).tolist()
            )

    with repeating(push, 32 / 256 / speed):
        yield name
