"""How Qt's own controls look on every screen."""

from sinks.views.colours import ACCENT, BACKGROUND, CARD, LINE, MUTED, RAISED, STALE, TEXT

PALETTE = {
    **dict.fromkeys(("Window", "Base", "ToolTipBase", "HighlightedText"), BACKGROUND),
    **dict.fromkeys(("WindowText", "Text", "ButtonText", "ToolTipText", "BrightText"), TEXT),
    **dict.fromkeys(("Highlight", "Link"), ACCENT),
    "AlternateBase": CARD,
    "Button": RAISED,
    "PlaceholderText": MUTED,
}
"""By Qt's colour role. Its dialogs take these wherever the style sheet says nothing."""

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
QPlainTextEdit, QTreeWidget {{
    background: {BACKGROUND}; border: 1px solid {LINE}; font-size: 15px;
}}
QTreeWidget::item {{ padding: 5px; }}
QTreeWidget::item:selected {{ {LIT} }}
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
