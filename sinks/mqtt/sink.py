"""The `mqtt` sink. It reconnects for ever, and says the present state before any old reading."""

import asyncio
import logging
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any

import aiomqtt
from pydantic import Field

from processors.records import Event, Message, Reading, SourceInfo, Status
from sinks.base import Monitor, Sink
from sinks.mqtt import payloads
from sinks.mqtt.broker import EMBEDDED, Broker, BrokerSettings
from sinks.mqtt.outbox import Outbox
from sinks.paths import state_folder

log = logging.getLogger(__name__)

_IN_FLIGHT = 20
_RETRY_S = 1.0
_STATUS_EVERY_S = 0.9


class MqttSettings(BrokerSettings):
    backlog_mb: Annotated[float, Field(ge=0)] = 1000.0
    """How much may wait on disk during an outage."""


class Mqtt(Sink[MqttSettings]):
    settings_type = MqttSettings
    takes = (Reading, Event, Status, SourceInfo)

    def __init__(self, settings: MqttSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._broker = Broker(settings)
        folder = None
        if settings.url == EMBEDDED:
            self._embedded = import_module("sinks.mqtt.embedded").embedded_broker
        else:
            folder = state_folder("outbox", f"{monitor.name} {self._broker}")
        self._outbox = Outbox(folder, monitor.run, settings.backlog_mb)
        self._simulated = False
        self._status_topic = payloads.topic(monitor.name, "status")
        self._status: Status | None = None
        self._retained: dict[str, bytes] = {}
        self._unsent: set[str] = set()
        self._work = asyncio.Event()
        self._ended = False

    @property
    def dropped(self) -> int:
        return self.inbox.dropped + self._outbox.dropped

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._gather())
            if self.settings.url != EMBEDDED:
                await self._deliver()
                return
            async with self._embedded(self._broker.port) as self._broker.port:
                log.info("The embedded MQTT broker listens on mqtt://%s", self._broker)
                await self._deliver()

    def close(self) -> None:
        self._outbox.close()

    async def _gather(self) -> None:
        seqs = self._outbox.seqs
        async for batch in self.inbox.batches():
            queued, retained, counted = [], {}, {}
            for topic, fields, retain in (out for message in batch for out in self._route(message)):
                payload = payloads.encode(self.monitor.run, seqs[topic], fields)
                counted[topic] = seqs[topic] = seqs[topic] + 1
                if retain:
                    retained[topic] = payload
                else:
                    queued.append((topic, payload))
            if counted:
                await asyncio.to_thread(self._outbox.add, queued, counted)
                self._retained |= retained
                self._unsent.update(retained)
                self._work.set()
        self._ended = True
        self._work.set()

    def _route(self, message: Message) -> list[tuple[str, dict[str, Any], bool]]:
        """The topic and fields of each MQTT message that this makes, and whether it is retained."""
        name = self.monitor.name
        if isinstance(message, SourceInfo):
            self._simulated = message.simulated
        elif isinstance(message, Reading):
            fields = payloads.reading_fields(message, self._simulated)
            return [(payloads.topic(name, "readings", message.processor), fields, False)]
        elif isinstance(message, Event):
            fields = payloads.event_fields(message)
            routes = [(payloads.topic(name, "events"), fields, False)]
            if message.kind == "alarm":
                routes.append((payloads.topic(name, "alarms", message.data["id"]), fields, True))
            return routes
        elif isinstance(message, Status):
            last = self._status
            recent = last and 0 <= message.utc - last.utc < _STATUS_EVERY_S
            if not (last and recent and last.state == message.state):
                self._status = message
                return [(self._status_topic, payloads.status_fields(message), True)]
        return []

    async def _deliver(self) -> None:
        will = aiomqtt.Will(self._status_topic, payloads.will(self.monitor.run), 1, retain=True)
        while self._status is None and not self._ended:
            await self._work.wait()  # the status goes first, even before an earlier run's backlog
            self._work.clear()
        while True:
            try:
                async with self._broker.client(will) as client:
                    self.problem, self._outbox.reached = "", True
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
        outbox = self._outbox
        while outbox.waiting or self._unsent or not self._ended:
            self._work.clear()
            if (letters := outbox.from_memory(_IN_FLIGHT)) is None:
                letters = await asyncio.to_thread(outbox.from_disk, _IN_FLIGHT)
            states = [(topic, self._retained[topic]) for topic in self._unsent]
            self._unsent.clear()
            sent = await asyncio.gather(
                *(client.publish(*state, qos=1, retain=True) for state in states),
                *(client.publish(letter.topic, letter.payload, qos=1) for letter in letters),
                return_exceptions=True,
            )
            if errors := [error for error in sent if error is not None]:
                raise errors[0]
            if letters:
                outbox.delivered(letters[-1].id)
            if not (outbox.waiting or self._ended):
                await self._work.wait()
