"""Listens to the broker in a thread of its own, and reconnects for ever. It publishes nothing."""

import asyncio
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

import aiomqtt

from sinks.mqtt.broker import Broker
from sinks.ward.messages import MAX_BYTES, MAX_TOPIC, TOPICS
from sinks.ward.model import Ward

_MOST_WAITING = 10_000
_RETRY_S = 1.0


class Feed:
    """Messages are dated as they arrive, so that a busy screen changes no verdict."""

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.ward = Ward()
        self._waiting: deque[tuple[str, bytes, bool, float]] = deque(maxlen=_MOST_WAITING)
        self._dropped = 0
        self._connection = (self.ward.problem, time.monotonic())
        # aiomqtt needs a selector loop, which is not the default on Windows.
        self._loop = asyncio.SelectorEventLoop()
        self._listening = self._loop.create_task(self._listen())
        self._thread = threading.Thread(target=self._work, name="ward", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(RuntimeError):  # it has ended already
            self._loop.call_soon_threadsafe(self._listening.cancel)
        self._thread.join(1)

    def refresh(self) -> Ward:
        """The ward, brought up to now. For one thread only."""
        now, ward = time.monotonic(), self.ward
        for _ in range(len(self._waiting)):
            ward.receive(*self._waiting.popleft())
        ward.connection(*self._connection)
        ward.dropped = self._dropped
        ward.update(now)
        return ward

    def _work(self) -> None:
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._listening)
        self._loop.close()

    async def _listen(self) -> None:
        while not self._listening.cancelling():
            try:
                async with self.broker.client() as client:
                    await client.subscribe([(topic, 0) for topic in TOPICS])
                    self._connection = ("", time.monotonic())
                    async for message in client.messages:
                        self._keep(message)
            except aiomqtt.MqttError as error:
                self._connection = (self.broker.explain(error), time.monotonic())
            await asyncio.sleep(_RETRY_S)

    def _keep(self, message: aiomqtt.Message) -> None:
        """Of what is too long, only enough is kept to show that it is."""
        topic, payload = message.topic.value[: MAX_TOPIC + 1], message.payload[: MAX_BYTES + 1]
        self._dropped += len(self._waiting) == _MOST_WAITING
        self._waiting.append((topic, payload, bool(message.retain), time.monotonic()))
