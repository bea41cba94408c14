"""The log of who opened and changed what. It names runs by id, and holds no label or typed text."""

import logging
import time

from eegmon.web.access import Login

log = logging.getLogger(__name__)

_REPEAT_AFTER_S = 900.0  # an open page asks every second


class Audit:
    def __init__(self) -> None:
        self._opened_at: dict[tuple[str, str], float] = {}

    def record(self, login: Login | None, address: str, deed: str) -> None:
        who = (login.name or "the link's holder") if login else "somebody"
        log.info("%s %s at %s %s", time.strftime("%Y-%m-%dT%H:%M:%S%z"), who, address, deed)

    def opened(self, login: Login, address: str, what: str) -> None:
        """Record that something is being read, unless that was recorded a short while ago."""
        now = time.monotonic()
        recent = self._opened_at.items()
        self._opened_at = {key: at for key, at in recent if now - at < _REPEAT_AFTER_S}
        if (login.id, what) not in self._opened_at:
            self._opened_at[login.id, what] = now
            self.record(login, address, f"opened {what}")
