"""Colours and type that every screen shares."""

from functools import lru_cache

from processors.electrodes import hemisphere

BACKGROUND = "#0b0f14"
CARD = "#141a22"
RAISED = "#222c39"
LINE = "#2f3b4a"
TEXT = "#e8edf3"
MUTED = "#9aa7b6"
STALE = "#66717e"
ACCENT = "#b9a2ff"

# These two differ in lightness and along blue-yellow, which red-green blindness leaves intact.
LEFT = "#5aa2ff"
RIGHT = "#9be8b4"
MIDLINE = "#c3cad3"

# For alarms, and nothing else.
ALARM_HIGH = "#ff4d4d"
ALARM_MEDIUM = "#ffd23f"

SEIZURE = "#f29ad8"
STRETCHES = {
    "suspected": SEIZURE,
    **dict.fromkeys(("confirmed", "seizure"), "#ff4fc8"),
    "rejected": MUTED,
    "artifact": "#8fdcdc",
}
"""For a suspected seizure by what people have said of it, and for their own marks."""

SERIES = ("#a98bff", "#2fb8b0", "#f2f5f8", "#f29ad8", "#8493a8", "#b5ecff")
"""Curves also carry their names, so that colour is never the only clue."""

STATES = {
    "good": "#1f6f68",
    "settling": "#4a5666",
    "gap": "#4a5666",
    "marked_bad": "#4a5666",
    "blink": "#5f7fd8",
    "muscle": "#8f6be0",
    "movement": "#c9b6ff",
    "mains": "#b5ecff",
    "low_signal": "#f2f5f8",
    **dict.fromkeys(("loose", "flat", "railed", "lead_off"), "#e6c3a0"),
}
"""For the states of the signal check. A state that needs a hand is lighter than one that passes."""

LIT = f"background: {ACCENT}; color: {BACKGROUND};"
"""The style of a button that stands out."""

STYLE_SHEET = f"""
QWidget {{ color: {TEXT}; font-size: 13px; }}
#window, QComboBox QAbstractItemView, QToolTip {{ background: {BACKGROUND}; color: {TEXT}; }}
#card {{ background: {CARD}; border-radius: 8px; }}
QPushButton, QComboBox, QLineEdit {{
    background: {RAISED}; border: 1px solid {LINE}; border-radius: 5px; padding: 6px 10px;
    placeholder-text-color: {MUTED}; selection-background-color: {STALE};
}}
QComboBox {{ combobox-popup: 0; }}
#card QComboBox, #small {{ padding: 2px 8px; }}
QListWidget {{ background: {BACKGROUND}; border: 0; border-radius: 5px; font-size: 15px; }}
QListWidget::item {{ padding: 5px; }}
QListWidget::item:selected {{ {LIT} }}
QLineEdit {{ background: {CARD}; }}
QPushButton:hover, QPushButton:focus, QComboBox:focus, QLineEdit:focus {{ border-color: {ACCENT}; }}
QPushButton:checked {{ {LIT} }}
QPushButton:pressed {{ background: {LINE}; }}
QPushButton:disabled, QComboBox:disabled {{ color: {STALE}; }}
QScrollBar:vertical {{ background: {BACKGROUND}; width: 12px; }}
QScrollBar::handle:vertical {{ background: {STALE}; border-radius: 5px; min-height: 24px; }}
QScrollBar:horizontal {{ background: {BACKGROUND}; height: 22px; }}
QScrollBar::handle:horizontal {{ background: {STALE}; border-radius: 5px; min-width: 48px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
"""


@lru_cache(maxsize=1024)
def channel_colour(name: str) -> str:
    return {"left": LEFT, "right": RIGHT}.get(hemisphere(name) or "", MIDLINE)
