"""Small Qt parts. All of them show text literally, since it may come from a stream or a user."""

import gc
import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QApplication, QLabel, QPushButton, QSizePolicy, QWidget

from sinks.dashboard.widgets import theme
from sinks.views import colours
from sinks.views.colours import Words

_SMALLEST_PX = 9
ENDED = "ended"
"""A window's property once its frames are over. It must then close without asking."""


def tooltip(text: str) -> str:
    """Return a text escaped for a tooltip, which has no plain-text mode."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def start_qt() -> QCoreApplication:
    """Return Qt's application, in eegmon's colours. Call it before the first widget is made."""
    application = QApplication.instance() or QApplication(["eegmon"])
    if QApplication.palette().base().color() != QColor(colours.BACKGROUND):
        QApplication.setStyle("Fusion")  # a desktop's own style may ignore the palette
        palette = QPalette(QColor(colours.RAISED), QColor(colours.BACKGROUND))
        for role, colour in theme.PALETTE.items():
            palette.setColor(QPalette.ColorRole[role], QColor(colour))
        QApplication.setPalette(palette)
    return application


def destroy(window: QWidget) -> None:
    """Free a closed window now, before another thread's garbage collection can touch it."""
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


def font_of(size_px: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(size_px)
    font.setBold(bold)
    return font


def show_frames(window: QWidget, every_ms: int, frame: Callable[[], bool]) -> None:
    """Call `frame` again and again, until it returns False or the user closes the shown window.

    It is called outside Qt's loop, which would swallow errors and Ctrl-C.
    """
    loop = QEventLoop(window)
    timer = QTimer(window)
    timer.timeout.connect(loop.quit)
    timer.start(every_ms)
    try:
        while window.isVisible() and frame():
            loop.exec()
    finally:
        timer.stop()
        window.setProperty(ENDED, True)
        window.close()


def small_button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setObjectName("small")
    button.setToolTip(tooltip(tip))
    button.clicked.connect(lambda: action())
    return button


class Text(QLabel):
    """One line that never widens the window: cut short if need be, and whole in its tooltip."""

    def __init__(
        self, text: str = "", size: int = 13, colour: str = colours.TEXT, bold: bool = False
    ) -> None:
        super().__init__()
        self.colour = colour
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._size = size
        self._weight = 600 if bold else 400
        self.zoom(1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.put(text)

    def zoom(self, times: float) -> None:
        style = f"font-size: {int(self._size * times)}px; font-weight: {self._weight};"
        if style != self.styleSheet():
            self.setStyleSheet(style)

    def put(self, text: str, colour: str | None = None) -> None:
        line = " ".join(text.splitlines())
        if line != self.text():
            self.setText(line)
            self.setToolTip(tooltip(text))
        if colour and colour != self.colour:
            self.colour = colour
            self.update()

    def sizeHint(self) -> QSize:
        return super().sizeHint() + QSize(2, 0)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(QColor(self.colour))
            painter.drawText(self.rect(), self.alignment(), line)


class Paragraph(QLabel):
    """Wrapped text that takes the room it is given, and never asks for more."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setStyleSheet(f"font-size: {size}px;")

    def hasHeightForWidth(self) -> bool:
        return False


class Key(QLabel):
    """A row of colours, each with what it means."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumWidth(1)
        self.setStyleSheet("font-size: 12px;")

    def put(self, entries: Iterable[Words]) -> None:
        parts = (f"<font color='{x.colour}'>■</font>&nbsp;{html.escape(x.text)}" for x in entries)
        self.setText("&nbsp;&nbsp; ".join(parts))
        self.setToolTip(self.text())


class FittedText(Text):
    """Text that never asks for room. It wraps and shrinks, so that all of it can be read."""

    is_bold = True
    vertical = Qt.AlignmentFlag.AlignVCenter

    def __init__(self, size: int, is_banner: bool = False) -> None:
        """A banner is dark on a ground of its colour, and is hidden while it is empty."""
        self._is_banner = is_banner
        super().__init__("", size, bold=True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def put(self, text: str, colour: str | None = None) -> None:
        super().put(text, colour)
        if self._is_banner and (self.parent() or not text):
            self.setVisible(bool(text))

    def fitted_font(self) -> QFont:
        """Return the largest font, up to its own size, in which the text fits."""
        box = self.rect().adjusted(self._margin_px, 0, -self._margin_px, 0)
        for size_px in range(self._size, _SMALLEST_PX - 1, -1):
            font = font_of(size_px, bold=self.is_bold and size_px > 12)
            needed = QFontMetrics(font).boundingRect(box, self._flags, self.text())
            if needed.height() <= box.height() and needed.width() <= box.width():
                break
        return font

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(self.colour))
            if self._is_banner:
                painter.setBrush(QColor(self.colour))
                painter.drawRoundedRect(self.rect().adjusted(0, 0, -1, -1), 5, 5)
                painter.setPen(QColor(colours.BACKGROUND))
            painter.setFont(self.fitted_font())
            box = self.rect().adjusted(self._margin_px, 0, -self._margin_px, 0)
            painter.drawText(box, self._flags, self.text())

    @property
    def _flags(self) -> int:
        return int(self.vertical) | int(Qt.TextFlag.TextWordWrap)

    @property
    def _margin_px(self) -> int:
        return 8 if self._is_banner else 0


class Notice(QLabel):
    """Dark text on a bright ground, hidden while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self.colour = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.hide()

    def put(self, text: str, colour: str) -> None:
        if colour != self.colour:
            self.colour = colour
            self.setStyleSheet(
                f"background: {colour}; color: {colours.BACKGROUND}; border-radius: 5px;"
                "padding: 4px 8px; font-size: 15px; font-weight: 600;"
            )
        self.setText(text)
        self.setVisible(bool(text))
