"""What layouts share."""

from collections.abc import Collection, Sequence

from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QVBoxLayout

from processors.records import owner_of
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.declared import DeclaredPanel
from sinks.views.history import History
from sinks.views.lanes import LaneChoice


def share(line: QBoxLayout, panels: Sequence[Panel]) -> QBoxLayout:
    """Give the panels equal room, so that changing text never moves them."""
    for panel in panels:
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        line.addWidget(panel, 1)
    return line


def add_other_lanes(column: QVBoxLayout, history: History, drawn: Collection[str]) -> None:
    """Add lanes for the processors that are not `drawn` already, above the column's last item."""
    others = [name for name in history.monitor.displays if owner_of(name) not in drawn]
    for name in others:
        history.keep_trend(name)
    if others:
        column.insertWidget(
            column.count() - 1, DeclaredPanel(LaneChoice(others, hides_research=False))
        )
