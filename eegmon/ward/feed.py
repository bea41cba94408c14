"""Listens to the broker in a thread of its own, and reconnects for ever. It publishes nothing."""

import asyncio
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

import aiomqtt

from sinks.mqtt import payloads
from sinks.mqtt.broker import Broker
from sinks.views.ward.messages import MAX_BYTES, MAX_TOPIC, TOPICS
from sinks.views.ward.model import Ward

_WAITING_BYTES = 100e6
_OVERHEAD_BYTES = 300
_READINGS_S = 0.2  # of each refresh, so that a backlog cannot freeze the screen
_RETRY_S = 1.0
_REFUSED = "the broker at {} refused the subscription; let this login read eegmon/#"


class _Queue:
    """A queue between two threads, bounded in bytes. Each counter has a single writer."""

    def __init__(self) -> None:
        self.dropped = self._put = self._taken = 0
        self._waiting: deque[tuple[int, tuple[str, bytes, bool, float]]] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, topic: str, payload: bytes, retained: bool) -> None:
        if self._put - self._taken > _WAITING_BYTES:
            self.dropped += 1
        else:
            self._put += len(topic) + len(payload) + _OVERHEAD_BYTES
            self._waiting.append((self._put, (topic, payload, retained, time.monotonic())))

    def take(self) -> tuple[str, bytes, bool, float]:
        self._taken, message = self._waiting.popleft()
        return message


class BrokerFeed:
    """Queues the broker's messages with their arrival times, which a busy screen cannot skew."""

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.ward = Ward()
        self._states = _Queue()
        self._readings = _Queue()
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
        """Return the ward, brought up to now. Statuses and alarms never wait behind readings."""
        now = time.monotonic()
        ward = self.ward
        readings = len(self._readings)
        for _ in range(len(self._states)):
            ward.receive(*self._states.take())
        until = time.monotonic() + _READINGS_S
        while readings and time.monotonic() < until:
            ward.receive(*self._readings.take())
            readings -= 1
        ward.connection(*self._connection)
        ward.dropped = self._states.dropped + self._readings.dropped
        ward.update(now)
        return ward

    def _work(self) -> None:
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._listening)
        self._loop.close()

    async def _listen(self) -> None:
        while not self._listening.cancelling():
            try:
                async with self.broker.connection() as client:
                    granted = await client.subscribe([(topic, 0) for topic in TOPICS])
                    refused = any(getattr(code, "is_failure", False) for code in granted)
                    self._connection = (
                        _REFUSED.format(self.broker) if refused else "",
                        time.monotonic(),
                    )
                    subscribed: frozenset[tuple[str, str]] = frozenset()
                    async for message in client.messages:
                        self._keep(message)
                        if len(wanted := self.ward.declared) > len(subscribed):
                            new = (
                                payloads.topic(cot, "readings", x) for cot, x in wanted - subscribed
                            )
                            await client.subscribe([(topic, 0) for topic in new])
                            subscribed = wanted
            except aiomqtt.MqttError as error:
                self._connection = (self.broker.explain(error), time.monotonic())
            await asyncio.sleep(_RETRY_S)

    def _keep(self, message: aiomqtt.Message) -> None:
        """Queue a message. One that is too long is cut, and still counts as too long."""
        topic = message.topic.value[: MAX_TOPIC + 1]
        payload = message.payload[: MAX_BYTES + 1]
        queue = self._readings if topic.split("/")[2:3] == ["readings"] else self._states
        queue.put(topic, payload, bool(message.retain))
