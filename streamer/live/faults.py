"""Notices the errors that nothing else handles, so that no part of a monitor dies unseen."""

import asyncio
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

log = logging.getLogger(__name__)


class Faults:
    """Records which parts of the monitor have failed in this run. Safe from any thread."""

    def __init__(self) -> None:
        self.parts: dict[str, str] = {}
        """The first error message of each part that has failed."""

    def report(self, part: str, error: BaseException) -> None:
        if part not in self.parts:
            log.debug("%s failed", part, exc_info=error)
            self.parts = {**self.parts, part: str(error) or type(error).__name__}

    @contextmanager
    def guarding(self, part: str) -> Iterator[None]:
        """Report an error in the `with` block as a fault of `part`, and go on after the block."""
        try:
            yield
        except Exception as error:
            self.report(part, error)


@contextmanager
def catching_all(
    loop: asyncio.AbstractEventLoop, report: Callable[[str, BaseException], None]
) -> Iterator[None]:
    """Report each uncaught error of a thread, a task, a callback or a Qt handler."""

    def of_thread(failure: threading.ExceptHookArgs) -> None:
        name = failure.thread.name if failure.thread else "unknown"
        report(f"the thread {name}", failure.exc_value or failure.exc_type())

    def of_loop(_: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        error = context.get("exception")
        # The MQTT libraries leave errors unread after a lost connection, which their sink reports.
        of_mqtt = type(error).__module__.startswith(("aiomqtt", "amqtt"))
        of_connection = isinstance(error, ConnectionError | TimeoutError)
        of_socket = isinstance(error, OSError) and "handle" in context
        if error is None or of_mqtt or of_connection or of_socket:
            log.debug("%s", context["message"], exc_info=error)
        else:
            report("a background task", error)

    before = threading.excepthook, sys.excepthook
    threading.excepthook = of_thread
    sys.excepthook = lambda _, error, __: report("the screen", error)
    loop.set_exception_handler(of_loop)
    try:
        yield
    finally:
        threading.excepthook, sys.excepthook = before
