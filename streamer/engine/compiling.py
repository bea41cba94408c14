"""Says why the very first start is slow."""

import logging
from functools import cache

from numba.core import event

log = logging.getLogger(__name__)


class _Notice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            log.info("Compiling code for this computer. That takes up to a minute, this once.")

    def on_end(self, _: object) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on, one line is logged if any kernel is not found in numba's cache."""
    event.register("numba:compile", _Notice())
