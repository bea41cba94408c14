"""A broker inside this process, on loopback only. Good for a demo, not for a ward."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from amqtt.broker import Broker


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[int]:
    """Listen on `port`, or on any free one if that is taken. Gives the port."""
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", port)) == 0:
            port = 0
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
        }
    )
    await broker.start()
    try:
        yield port
    finally:
        with suppress(Exception):  # amqtt trips over clients that leave while it closes
            await broker.shutdown()
