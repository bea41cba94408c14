"""The `mqtt` sink. It reconnects for ever, and says the present state before any old reading."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Annotated, Any

import aiomqtt
from pydantic import Field

from processors.records import Event, EventKind, Message, Reading, SourceInfo, Status, owner_of
from sinks.base import Monitor, Sink
from sinks.mqtt import payloads
from sinks.mqtt.broker import EMBEDDED, USUAL_URL, Broker, BrokerSettings
from sinks.mqtt.outbox import Outbox
from sinks.mqtt.refusals import RefusedMessages
from sinks.system.paths import former_state_folder, state_folder
from sinks.views.event_log import EventLog
from sinks.views.privacy import Privacy

log = logging.getLogger(__name__)

_IN_FLIGHT = 20
_RETRY_S = 1.0
_STATUS_EVERY_S = 0.9
_QUIET_S = 0.05
"""After this long without a further reading, a window's readings are taken to be out."""


class MqttSettings(BrokerSettings):
    backlog_mb: Annotated[float, Field(ge=0)] = 1000.0
    """How much may wait on disk during an outage."""
    optional: bool = False
    """Report no problem if there has never been a broker at the default `url`."""


class Mqtt(Sink[MqttSettings]):
    settings_type = MqttSettings
    ends_by_itself = True
    takes = (Reading, Event, Status, SourceInfo)
    capacity = 100_000
    is_connected = False

    def __init__(self, settings: MqttSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._broker = Broker(settings)
        self._is_optional = settings.optional and settings.url == USUAL_URL
        folder = former = None
        if settings.url == EMBEDDED:
            self._embedded = import_module("sinks.mqtt.embedded").embedded_broker
        else:
            key = f"{monitor.name} {self._broker}"
            folder = state_folder("outbox", key)
            former = former_state_folder("outbox", key)
        self._outbox = Outbox(folder, monitor.run, settings.backlog_mb, former)
        if folder and not self._outbox.has_disk:
            log.warning(
                "Cannot write in %s, so unsent messages wait in memory only.", folder.parent
            )
        self._privacy = Privacy(monitor.config)
        self._refusals = RefusedMessages()
        self._one_by_one = 0
        """How many queued messages are still sent singly, to find one that the broker refuses."""
        self._alone: tuple[str, bytes] | None = None
        """The topic and payload that are under way singly."""
        self._simulated = False
        self._log = EventLog(monitor.earlier_events)
        """Lets each status say what the cot's screen says, since the broker keeps no events."""
        self._undeclared = {n: d for n, d in monitor.displays.items() if not d.research}
        self._displays: dict[str, Any] = {
            n: {"title": d.title} for n, d in self._undeclared.items()
        }
        """For the ward. A processor's features and lanes follow with its first reading."""
        self._status_topic = payloads.topic(monitor.name, "status")
        self._status: Status | None = None
        # An empty message clears an alarm that an earlier run has left on the broker.
        alarms = payloads.topic(monitor.name, "alarms") + "/"
        self._retained = {t: b"" for t in self._outbox.earlier_topics if t.startswith(alarms)}
        self._unsent: set[str] = set()
        self._work = asyncio.Event()
        self._ended = False

    @property
    def dropped(self) -> int:
        return self.inbox.dropped + self._outbox.dropped + self._refusals.count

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
        loop = asyncio.get_running_loop()
        when_quiet = None
        async for batch in self.inbox.batches():
            queued = []
            retained = {}
            counted = {}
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
            if queued:
                if when_quiet:
                    when_quiet.cancel()
                checkpoint = self._outbox.checkpoint
                when_quiet = loop.call_later(_QUIET_S, loop.run_in_executor, None, checkpoint)
        if when_quiet:
            when_quiet.cancel()
        self._ended = True
        self._work.set()

    def _route(self, message: Message) -> list[tuple[str, dict[str, Any], bool]]:
        """The topic and fields of each MQTT message that this makes, and whether it is retained."""
        name = self.monitor.name
        if isinstance(message, SourceInfo):
            self._simulated = message.simulated
            self._privacy.connect(message)
        elif isinstance(message, Reading):
            if display := self._undeclared.pop(message.processor, None):
                cadence = self.monitor.processors[owner_of(message.processor)].cadence
                self._displays[message.processor] = payloads.display_fields(
                    display.completed(message.units), cadence.step_s if cadence else None
                )
            fields = payloads.reading_fields(message, self._simulated)
            return [(payloads.topic(name, "readings", message.processor), fields, False)]
        elif isinstance(message, Event):
            self._log.add(message)
            fields = payloads.event_fields(self._privacy.event(message))
            routes = [(payloads.topic(name, "events"), fields, False)]
            if message.kind == EventKind.ALARM:
                routes.append((payloads.topic(name, "alarms", message.data["id"]), fields, True))
            return routes
        elif isinstance(message, Status):
            last = self._status
            recent = last and 0 <= message.utc - last.utc < _STATUS_EVERY_S
            if not (last and recent and last.state == message.state):
                self._status = message
                public = replace(message, problems=tuple(map(self._privacy.text, message.problems)))
                fields = payloads.status_fields(public, self._log) | {"displays": self._displays}
                return [(self._status_topic, fields, True)]
        return []

    async def _deliver(self) -> None:
        will = aiomqtt.Will(self._status_topic, payloads.will(self.monitor.run), 1, retain=True)
        while self._status is None and not self._ended:
            await self._work.wait()  # the status goes first, even before an earlier run's backlog
            self._work.clear()
        while True:
            began = asyncio.get_running_loop().time()
            try:
                async with self._broker.connection(will) as client:
                    self._outbox.reached = self.is_connected = True
                    self._unsent = set(self._retained)
                    await self._publish_until_cut_off(client)
                    return
            except aiomqtt.MqttError as error:
                self.is_connected = False
                is_expected = self._outbox.reached or not self._is_optional
                is_absent = isinstance(error.__context__, ConnectionRefusedError)
                self.problem = self._broker.explain(error) if is_expected or not is_absent else ""
            if self._ended:
                return
            pause_s = began + _RETRY_S - asyncio.get_running_loop().time()
            with suppress(TimeoutError):
                await asyncio.wait_for(self.inbox.wait_closed(), max(0.0, pause_s))

    async def _publish_until_cut_off(self, client: aiomqtt.Client) -> None:
        """A publication would wait its whole timeout for a broker that has hung up."""
        self._alone = None
        publishing = asyncio.create_task(self._publish(client))
        listening = asyncio.create_task(_until_cut_off(client))
        try:
            await asyncio.wait([publishing, listening], return_when=asyncio.FIRST_COMPLETED)
            (publishing if publishing.done() else listening).result()
        except aiomqtt.MqttError:
            self._one_by_one = _IN_FLIGHT
            if self._alone:
                self._refusals.failed(*self._alone)
            raise
        finally:
            for task in (publishing, listening):
                task.cancel()
            await asyncio.gather(publishing, listening, return_exceptions=True)

    async def _publish(self, client: aiomqtt.Client) -> None:
        outbox = self._outbox
        run = self.monitor.run
        while outbox.waiting or self._unsent or not self._ended:
            self._work.clear()
            most = 1 if self._one_by_one else _IN_FLIGHT
            if (queued := outbox.from_memory(most)) is None:
                queued = await asyncio.to_thread(outbox.from_disk, most)
            # An alarm's words go before the status that names it, unless a refusal is being sought.
            topics = sorted(self._unsent, key=self._status_topic.__eq__, reverse=most == 1)
            self._unsent.clear()
            messages = [(topic, self._retained[topic], True) for topic in topics]
            messages += [
                (payloads.topic_for(run, x.topic, x.payload), x.payload, False) for x in queued
            ]
            await self._send(client, [m for m in messages if not self._refusals.leaves_out(*m[:2])])
            self.problem = self._refusals.problem
            if queued:
                outbox.delivered(queued[-1].id)
                self._one_by_one = max(0, self._one_by_one - 1)
            if not (outbox.waiting or self._unsent or self._ended):
                await self._work.wait()

    async def _send(
        self, client: aiomqtt.Client, messages: Sequence[tuple[str, bytes, bool]]
    ) -> None:
        if not self._one_by_one:
            sending = (client.publish(topic, body, 1, retain) for topic, body, retain in messages)
            for error in filter(None, await asyncio.gather(*sending, return_exceptions=True)):
                raise error
            return
        for topic, payload, retain in messages:
            # The status comes first and shows that the broker works, so it is never the suspect.
            self._alone = None if topic == self._status_topic else (topic, payload)
            await client.publish(topic, payload, 1, retain)
            self._alone = None
            self._refusals.passed(topic, payload)


async def _until_cut_off(client: aiomqtt.Client) -> None:
    """Raises `MqttError` then. The monitor subscribes to nothing, so no message is expected."""
    async for _ in client.messages:
        pass
