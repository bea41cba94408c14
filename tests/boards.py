"""A Cyton imitated on a pseudo-terminal, for BrainFlow's real driver."""

import os
import pty
import select
import threading
import time
import tty
from contextlib import suppress

import numpy as np

RATE_HZ = 250
UV_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)


class Cyton:
    """Plays eight rows of microvolts round and round, on a port that keeps its name."""

    def __init__(self, port, microvolts, speed=1):
        self.port, self.speed = port, speed
        self.counts = np.round(np.asarray(microvolts) / UV_PER_COUNT).astype(int)
        self.lost = set()
        """The samples, counted from the first, that never arrive."""
        self.sent = 0
        self.plug_in()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug_in(self):
        self._own, self._other = pty.openpty()
        tty.setraw(self._other)
        os.set_blocking(self._own, False)
        self.port.symlink_to(os.ttyname(self._other))
        self._gone = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def unplug(self):
        if not self._gone.is_set():
            self._gone.set()
            self._thread.join()
            self.port.unlink()
            os.close(self._own)
            os.close(self._other)

    def _work(self):
        began, number = None, 0
        while not self._gone.is_set():
            asked = os.read(self._own, 64) if select.select([self._own], [], [], 0.01)[0] else b""
            if b"v" in asked:
                os.write(self._own, b"OpenBCI V3 8-16 channel\n$$$")
            if b"b" in asked:
                began, number = time.monotonic(), 0
            if b"s" in asked:
                began = None
            while began and number < (time.monotonic() - began) * RATE_HZ * self.speed:
                if self.sent not in self.lost:
                    with suppress(BlockingIOError):
                        os.write(self._own, self._packet(number))
                number, self.sent = number + 1, self.sent + 1

    def _packet(self, number):
        values = self.counts[:, self.sent % self.counts.shape[1]].tolist()
        samples = b"".join(value.to_bytes(3, "big", signed=True) for value in values)
        return bytes([0xA0, number % 256]) + samples + bytes(6) + b"\xc0"
