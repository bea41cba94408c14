"""Catches Ctrl-C for a program that shows a window."""

import signal


def heard_signals() -> list[int]:
    """Return a list that gains each Ctrl-C and SIGTERM from now on. Main thread only.

    Qt would swallow the usual `KeyboardInterrupt` if it came while a widget paints.
    """
    heard: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: heard.append(number))
    return heard
