"""What layouts share."""

from collections.abc import Sequence
from typing import TypeVar

from PySide6.QtWidgets import QBoxLayout, QSizePolicy

from processors.base import ProcessorSettings
from sinks.base import Monitor
from sinks.dashboard.panels.base import Panel

S = TypeVar("S", bound=ProcessorSettings)


def find(monitor: Monitor, kind: type[S]) -> tuple[str, S] | None:
    """The name and settings of the first processor of a kind."""
    return next(((n, s) for n, s in monitor.processors.items() if isinstance(s, kind)), None)


def share(line: QBoxLayout, panels: Sequence[Panel]) -> QBoxLayout:
    """Give the panels equal room, so that changing text never moves them."""
    for panel in panels:
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        line.addWidget(panel, 1)
    return line
