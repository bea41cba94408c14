"""Starts the web server, if its address is safe, and keeps its connections within bounds."""

import asyncio
import ipaddress
import logging
import os
import signal
import socket
import ssl
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from eegmon.web import limits
from eegmon.web.access import Access
from eegmon.web.guard import Guard
from eegmon.web.library import Library
from eegmon.web.routes import Routes
from processors.errors import InputError
from sinks.stored.users import read_users
from sinks.system.paths import state_folder

log = logging.getLogger(__name__)

_NICENESS = 10  # monitors on the same computer come first
_GRACE_S = 0.5


@dataclass(frozen=True)
class ServerSettings:
    folders: Sequence[Path]
    host: str = "127.0.0.1"
    port: int = 8750
    users: Path | None = None
    cert: Path | None = None
    key: Path | None = None
    names: Sequence[str] = ()
    """The host names by which a proxy or the certificate calls this server."""


class Server:
    """Takes its port at once, so that a mistake is told before anything else happens."""

    def __init__(self, settings: ServerSettings) -> None:
        _check_safety(settings)
        self._tls = _tls(settings.cert, settings.key) if settings.cert else None
        self._library = Library(settings.folders)
        users = settings.users.expanduser().resolve() if settings.users else None
        if users and not read_users(users):
            raise InputError(f"{users} has no user. Add one: eegmon users add {users} NAME")
        self._socket = _listening(settings.host, settings.port)
        port = self._socket.getsockname()[1]
        served = [str(folder.expanduser().resolve()) for folder in settings.folders]
        logins = state_folder("logins", repr((served, settings.host, port, str(users))))
        access = Access(users, logins / "logins.json")
        guard = Guard(access, port, settings.names, settings.host)
        self._app = Routes(self._library, access, guard).application()
        self._app.middlewares.insert(0, self._note_request)
        self._deadlines: dict[object, asyncio.TimerHandle] = {}
        self._arriving: set[web.RequestHandler] = set()
        self.link = _link(settings, port, access.token)

    def run(self, duration_s: float | None = None) -> None:
        """Print the link, and serve until Ctrl-C, SIGTERM or the end of the duration."""
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        threading.Thread(target=_warm_up, daemon=True).start()
        print(self.link, flush=True)
        with suppress(KeyboardInterrupt):
            asyncio.run(self._serve(duration_s))

    async def _serve(self, duration_s: float | None) -> None:
        # aiohttp's own messages would quote a request, and with it perhaps the link's token.
        logging.getLogger("aiohttp").propagate = False
        logging.getLogger("aiohttp").addHandler(logging.NullHandler())
        runner = web.AppRunner(
            self._app,
            access_log=None,
            keepalive_timeout=limits.PATIENCE_S,
            max_line_size=limits.MOST_LINE_BYTES,
            lingering_time=0,
            shutdown_timeout=_GRACE_S,
        )
        await runner.setup()
        handlers = runner.server
        assert handlers is not None
        listener = await asyncio.get_running_loop().create_server(
            lambda: self._connection(handlers),
            sock=self._socket,
            backlog=2 * limits.MOST_CONNECTIONS,
            ssl=self._tls,
            ssl_handshake_timeout=limits.PATIENCE_S if self._tls else None,
        )
        try:
            await (asyncio.sleep(duration_s) if duration_s else asyncio.Event().wait())
        finally:
            listener.close()
            await runner.cleanup()

    def _connection(self, handlers: web.Server) -> asyncio.BaseProtocol:
        # aiohttp counts a connection only a moment after it was taken, so a burst needs a list.
        if len(self._arriving.union(handlers.connections)) >= limits.MOST_CONNECTIONS:
            return _TurnedAway()
        handler = handlers()
        self._arriving.add(handler)

        def close_if_silent() -> None:
            del self._deadlines[handler]
            handler.force_close()

        loop = asyncio.get_running_loop()
        loop.call_later(0, self._arriving.discard, handler)
        self._deadlines[handler] = loop.call_later(limits.PATIENCE_S, close_if_silent)
        return handler

    @web.middleware
    async def _note_request(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if deadline := self._deadlines.pop(request.protocol, None):
            deadline.cancel()
        return await handler(request)


class _TurnedAway(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


def make_way_for_monitors() -> None:
    """Lower this process's priority, and that of the reports which it has made."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _check_safety(settings: ServerSettings) -> None:
    if bool(settings.cert) != bool(settings.key):
        raise InputError("give --cert and --key together.")
    if not _is_loopback(settings.host) and not (settings.cert and settings.users):
        raise InputError(
            f"{settings.host or 'that address'} can be reached from other computers, and runs "
            "hold patients' data. Give TLS with --cert and --key, and logins with --users."
        )
    if settings.names and not settings.users:
        raise InputError("--name lets other computers in through a proxy, so it needs --users.")
    if wrong := [name for name in settings.names if "/" in name or name.count(":") == 1]:
        raise InputError(f"--name is '{wrong[0]}'. Give only the host, such as eeg.example.org.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _tls(cert: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(cert.expanduser(), key and key.expanduser(), password="")
    except ssl.SSLError:
        raise InputError(
            f"{cert} and {key} are not a certificate and its key, in PEM and without a password."
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {cert} and {key}: {error.strerror}.") from None
    return context


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(
            f"cannot listen on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None


def _link(settings: ServerSettings, port: int, token: str) -> str:
    host = settings.host
    if settings.cert and settings.names:
        host = settings.names[0]
    elif host in ("0.0.0.0", "::", ""):
        host = socket.gethostname()
    scheme = "https" if settings.cert else "http"
    address = f"[{host}]" if ":" in host else host
    return f"{scheme}://{address}:{port}/" + (f"?token={token}" if token else "")


def _warm_up() -> None:
    """Load the processors and the filter's kernel, which would hold up the first page."""
    import numpy as np

    from processors.dsp.design import Filters
    from processors.records import Channel, Trace
    from sinks.views.eeg.buffer import EegBuffer
    from streamer.config.load import load_config

    load_config("nicu")
    trace = Trace(0.0, 256.0, (Channel("C3", "C3"),), np.zeros((1, 256)), ("C3",))
    buffer = EegBuffer(trace, 1.0)
    buffer.add(trace)
    buffer.filtered(Filters(0.5, 70.0, (50.0,)))
