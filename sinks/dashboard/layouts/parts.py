"""What layouts share."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QVBoxLayout

from processors.base import ProcessorSettings
from processors.check.quality import QualitySettings
from processors.records import owner_of
from sinks.base import Monitor
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.declared import DeclaredPanel
from sinks.views.history import History
from sinks.views.trends.declared import DeclaredTrends

S = TypeVar("S", bound=ProcessorSettings)


def find(monitor: Monitor, kind: type[S]) -> tuple[str, S] | None:
    """The name and settings of the first processor of a kind."""
    return next(((n, s) for n, s in monitor.processors.items() if isinstance(s, kind)), None)


def checked_quality(monitor: Monitor) -> str:
    """The name of the `quality` processor that gives the states of the signal check, if any."""
    found = find(monitor, QualitySettings)
    return found[0] if found and found[0] in monitor.checked else ""


def share(line: QBoxLayout, panels: Sequence[Panel]) -> QBoxLayout:
    """Give the panels equal room, so that changing text never moves them."""
    for panel in panels:
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        line.addWidget(panel, 1)
    return line


def add_other_lanes(
    column: QVBoxLayout, place: int, monitor: Monitor, history: History, drawn: Collection[str]
) -> None:
    """Give the processors that are not `drawn` already their lanes, at this place in the column."""
    others = {
        name: replace(display, research=False)
        for name, display in monitor.displays.items()
        if owner_of(name) not in drawn
    }
    if others:
        history.declared = DeclaredTrends(
            others, history.steps_s, history.trend_s, history.windows_s
        )
        column.insertWidget(place, DeclaredPanel())
