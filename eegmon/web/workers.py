"""Threads for the work that reads runs. When too much is waiting, a request is refused at once."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from eegmon.web.refusal import Refusal

R = TypeVar("R")


class Workers:
    def __init__(self, name: str, threads: int, most_jobs: int, when_busy: str) -> None:
        self._threads = ThreadPoolExecutor(threads, name)
        self._room = most_jobs
        self._when_busy = when_busy

    async def do(self, job: Callable[[], R]) -> R:
        """Return a job's result. Call this from the event loop only."""
        if not self._room:
            raise Refusal(503, self._when_busy, retry_s=1)
        self._room -= 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, job)
        finally:
            self._room += 1
