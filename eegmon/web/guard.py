"""What every request must pass before it reaches a route."""

import logging
import math
import socket
from collections.abc import Collection, Sequence
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from eegmon.web.access import Access, Login
from eegmon.web.refusal import Refusal
from eegmon.web.throttle import RequestRate
from processors.errors import InputError

log = logging.getLogger(__name__)

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Server": "eegmon",
}


class Guard:
    """Checks the host, the origin, the rate and the login, and turns failures into sentences."""

    def __init__(self, access: Access, port: int, names: Sequence[str], own_host: str) -> None:
        """`names` are those by which a proxy or a certificate calls this server."""
        self.open_routes: Collection[Handler] = ()
        """The routes that need no login: the page's own files, and the way in."""
        self._access = access
        self._cookie = f"eegmon-{port}"  # browsers share cookies between the ports of a host
        self._names = {name.casefold() for name in names}
        self._own_names = {*LOOPBACK_NAMES, own_host.casefold()}
        if own_host not in LOOPBACK_NAMES:
            self._own_names.add(socket.gethostname().casefold())
        self._rate = RequestRate()

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            login = self.login_of(request)
            self._rate.take(login.id if login else str(request.remote))
            self._check_host(request)
            self._check_origin(request)
            if login is None and request.match_info.handler not in self.open_routes:
                raise Refusal(401, "Log in first.")
            return await handler(request)
        except Refusal as refusal:
            return self._answer(refusal)
        except web.HTTPException as error:
            return self._answer(Refusal(error.status, f"{error.reason}."))
        except (InputError, OSError) as error:
            log.warning("A request failed: %s", type(error).__name__)
            log.debug("It was", exc_info=True)
            return self._answer(Refusal(500, "This recording cannot be read just now."))

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    def login_of(self, request: web.Request) -> Login | None:
        return self._access.login_of(request.cookies.get(self._cookie, ""))

    def set_cookie(self, request: web.Request, response: web.Response, cookie: str) -> None:
        """Give the browser a login until it is closed, or with an empty `cookie`, take it away."""
        is_encrypted = request.secure or request.headers.get("Origin", "").startswith("https:")
        response.set_cookie(
            self._cookie,
            cookie,
            max_age=None if cookie else 0,
            secure=is_encrypted,
            httponly=True,
            samesite="Strict",
        )

    def _answer(self, refusal: Refusal) -> web.Response:
        headers = {"Retry-After": str(math.ceil(refusal.retry_s))} if refusal.retry_s else None
        said = {"error": str(refusal), "byLink": bool(self._access.token)}
        return web.json_response(said, status=refusal.status, headers=headers)

    def _check_host(self, request: web.Request) -> None:
        """A foreign site can have its own name point to this server."""
        reached = request.get_extra_info("sockname", ("",))[0]
        host = _host_of(f"//{request.headers.get('Host', '')}")
        if not host or host not in {*self._own_names, *self._names, reached}:
            raise Refusal(403, "This server is not known by that name. Start it with --name.")

    def _check_origin(self, request: web.Request) -> None:
        """Only our own page may use the API. A link from elsewhere may only open that page."""
        origin = request.headers.get("Origin")
        is_own = origin in (None, f"{request.scheme}://{request.host}")
        if origin and origin.startswith("https://") and _host_of(origin) in self._names:
            is_own = True
        site = request.headers.get("Sec-Fetch-Site", "none")
        if not is_own or (request.path != "/" and site not in ("none", "same-origin")):
            raise Refusal(403, "Another site may not use this server.")
        # No other site can send this type without asking first, and that is never granted.
        if request.method == "POST" and request.content_type != "application/json":
            raise Refusal(415, "Send JSON.")


def _host_of(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        return ""
    return "" if "@" in parts.netloc else parts.hostname or ""
