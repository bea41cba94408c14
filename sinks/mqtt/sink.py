"""The `mqtt` sink. It reconnects for ever, and says the present state before any old reading."""

import asyncio
import logging
from collections import Counter, deque
from contextlib import suppress
from importlib import import_module
from itertools import islice
from typing import Any

import aiomqtt

from processors.records import Event, Message, Reading, SourceInfo, Status
from sinks.base import Monitor, Sink
from sinks.mqtt import payloads
from sinks.mqtt.broker import EMBEDDED, Broker, BrokerSettings

log = logging.getLogger(__name__)

_IN_FLIGHT = 20
_RETRY_S = 1.0
_STATUS_EVERY_S = 0.9


class Mqtt(Sink[BrokerSettings]):
    """During an outage `capacity` messages wait. Beyond that the oldest are dropped and counted."""

    settings_type = BrokerSettings
    takes = (Reading, Event, Status, SourceInfo)

    def __init__(self, settings: BrokerSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._broker = Broker(settings)
        if settings.url == EMBEDDED:
            self._embedded = import_module("sinks.mqtt.embedded").embedded_broker
        self._simulated = False
        self._seq: Counter[str] = Counter()
        self._status_topic = payloads.topic(monitor.name, "status")
        self._status: Status | None = None
        self._retained: dict[str, bytes] = {}
        self._unsent: set[str] = set()
        self._queue: deque[tuple[str, bytes]] = deque()
        self._work = asyncio.Event()
        self._ended = False

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._gather())
            if self.settings.url != EMBEDDED:
                await self._deliver()
                return
            async with self._embedded(self._broker.port) as self._broker.port:
                log.info("The embedded MQTT broker listens on mqtt://%s", self._broker)
                await self._deliver()

    async def _gather(self) -> None:
        async for batch in self.inbox.batches():
            for message in batch:
                self._take(message)
            self._work.set()
        self._ended = True
        self._work.set()

    def _take(self, message: Message) -> None:
        name = self.monitor.name
        if isinstance(message, SourceInfo):
            self._simulated = message.simulated
        elif isinstance(message, Reading):
            fields = payloads.reading_fields(message, self._simulated)
            self._enqueue(payloads.topic(name, "readings", message.processor), fields)
        elif isinstance(message, Event):
            fields = payloads.event_fields(message)
            self._enqueue(payloads.topic(name, "events"), fields)
            if message.kind == "alarm":
                self._retain(payloads.topic(name, "alarms", message.data["id"]), fields)
        elif isinstance(message, Status):
            last = self._status
            recent = last and 0 <= message.utc - last.utc < _STATUS_EVERY_S
            if not (last and recent and last.state == message.state):
                self._status = message
                self._retain(self._status_topic, payloads.status_fields(message))

    def _encode(self, topic: str, fields: dict[str, Any]) -> bytes:
        self._seq[topic] += 1
        return payloads.encode(self.monitor.run, self._seq[topic] - 1, fields)

    def _enqueue(self, topic: str, fields: dict[str, Any]) -> None:
        self._queue.append((topic, self._encode(topic, fields)))
        if len(self._queue) > self.capacity:
            self._queue.popleft()
            self.inbox.dropped += 1

    def _retain(self, topic: str, fields: dict[str, Any]) -> None:
        self._retained[topic] = self._encode(topic, fields)
        self._unsent.add(topic)

    async def _deliver(self) -> None:
        will = aiomqtt.Will(self._status_topic, payloads.will(self.monitor.run), 1, retain=True)
        while True:
            try:
                async with self._broker.client(will) as client:
                    self.problem = ""
                    self._unsent = set(self._retained)
                    await self._publish(client)
                    return
            except aiomqtt.MqttError as error:
                self.problem = self._broker.explain(error)
            if self._ended:
                return
            with suppress(TimeoutError):
                await asyncio.wait_for(self.inbox.wait_closed(), _RETRY_S)

    async def _publish(self, client: aiomqtt.Client) -> None:
        while self._queue or self._unsent or not self._ended:
            self._work.clear()
            states = [(topic, self._retained[topic]) for topic in self._unsent]
            self._unsent.clear()
            batch = list(islice(self._queue, _IN_FLIGHT))
            sent = await asyncio.gather(
                *(client.publish(*message, qos=1, retain=True) for message in states),
                *(client.publish(*message, qos=1) for message in batch),
                return_exceptions=True,
            )
            if errors := [error for error in sent if error is not None]:
                raise errors[0]
            for message in batch:
                if self._queue and self._queue[0] is message:  # unless it was dropped meanwhile
                    self._queue.popleft()
            if not (self._queue or self._ended):
                await self._work.wait()
