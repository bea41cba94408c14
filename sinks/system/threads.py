"""Runs work that may never return."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


def in_daemon_thread(work: Callable[..., None], *arguments: Any) -> asyncio.Future[None]:
    """Like `asyncio.to_thread`, but work that hangs does not keep the program from ending."""
    done: Future[None] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work(*arguments)
        except BaseException as error:
            done.set_exception(error)
        else:
            done.set_result(None)

    threading.Thread(target=run, name="sink", daemon=True).start()
    return asyncio.wrap_future(done)
