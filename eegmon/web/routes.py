"""The server's routes. Each checks its input, and hands the work to a thread."""

import asyncio
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from aiohttp import web
from pydantic import ValidationError

from eegmon.web import downloads, limits, pages, queries, summary, trends
from eegmon.web.access import Access, Login
from eegmon.web.audit import Audit
from eegmon.web.guard import Guard
from eegmon.web.library import Library
from eegmon.web.queries import Query
from eegmon.web.refusal import Refusal
from eegmon.web.summary import Json
from eegmon.web.workers import Workers
from sinks.views import colours
from streamer.patients.following import FollowedStay
from streamer.patients.stay import Stay

Q = TypeVar("Q", bound=Query)
_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MOST_KEYS = 1000
_BLOCK_BYTES = 2**18


class Routes:
    def __init__(self, library: Library, access: Access, guard: Guard) -> None:
        self._library = library
        self._access = access
        self._guard = guard
        self._audit = Audit()
        self._reading = Workers("reading", 3, limits.MOST_WAITING_JOBS, "The server is busy.")
        self._writing = Workers("downloads", 1, 2, "Other downloads are being made. Try again.")
        self._files = {x.name: x.read_bytes() for x in _STATIC.iterdir() if x.suffix in _TYPES}
        self._files["colours.css"] = _colour_sheet()
        self._annotated: dict[tuple[str, str], Json] = {}
        """The answers to the latest annotations, by their run and key."""

    def application(self) -> web.Application:
        guard = self._guard
        guard.open_routes = (self._shell, self._static, self._log_in)
        app = web.Application(middlewares=[guard.check], client_max_size=limits.MOST_BODY_BYTES)
        app.on_response_prepare.append(guard.add_headers)
        get = partial(app.router.add_get, allow_head=False)
        get("/", self._shell)
        get("/static/{name}", self._static)
        app.router.add_post("/api/login", self._log_in)
        app.router.add_post("/api/logout", self._log_out)
        get("/api/login", self._who)
        get("/api/runs", self._runs)
        get("/api/patients", self._patients)
        get("/api/runs/{id}/state", partial(self._view, summary.state, queries.StateQuery))
        get("/api/runs/{id}/events", partial(self._view, summary.events, queries.EventQuery))
        get("/api/runs/{id}/trends", partial(self._view, trends.trends, queries.TrendQuery))
        get("/api/runs/{id}/page", partial(self._view, pages.page, queries.PageQuery))
        app.router.add_post("/api/runs/{id}/annotations", self._annotate)
        get("/api/runs/{id}/report", self._report)
        get("/api/runs/{id}/edf", self._edf)
        return app

    # The page, and the way in.

    async def _shell(self, request: web.Request) -> web.Response:
        """Serve the page, which holds no data. Without a login, it asks for one."""
        if self._guard.login_of(request) is None and "token" in request.query:
            try:
                cookie = self._access.enter_by_link(request.query["token"], str(request.remote))
            except Refusal as refusal:
                self._audit.record(None, str(request.remote), "came by a wrong link")
                return self._file("index.html", refusal.status)
            return self._admit(request, self._file("index.html"), cookie)
        return self._file("index.html", 200 if self._guard.login_of(request) else 401)

    async def _static(self, request: web.Request) -> web.Response:
        return self._file(request.match_info["name"])

    async def _log_in(self, request: web.Request) -> web.Response:
        given = await _body(request, queries.Credentials)
        try:
            cookie = await self._access.enter(given.name, given.password, str(request.remote))
        except Refusal as refusal:
            if not refusal.retry_s:  # the name is not logged, since it may be a password
                self._audit.record(None, str(request.remote), "failed to log in")
            raise
        return self._admit(request, web.json_response({}), cookie)

    async def _log_out(self, request: web.Request) -> web.Response:
        self._record(request, "logged out")
        self._access.leave(self._login(request))
        response = web.json_response({})
        self._guard.set_cookie(request, response, "")
        return response

    async def _who(self, request: web.Request) -> web.Response:
        login = self._login(request)
        return web.json_response(
            {"name": login.name, "annotates": self._access.may_annotate(login)}
        )

    # Reading.

    async def _runs(self, request: web.Request) -> web.Response:
        self._audit.opened(self._login(request), str(request.remote), "the list")
        return await self._answer(partial(summary.runs, self._library))

    async def _patients(self, request: web.Request) -> web.Response:
        query = _query(request, queries.ListQuery)
        self._audit.opened(self._login(request), str(request.remote), "the list")
        return await self._answer(partial(summary.patients, self._library, query))

    async def _view(
        self, view: Callable[[FollowedStay, float, Q], Json], kind: type[Q], request: web.Request
    ) -> web.Response:
        login = self._login(request)
        query = _query(request, kind)
        run_id = request.match_info["id"]

        def job() -> Json:
            with self._library.opened(run_id) as (followed, offset_s):
                return view(followed, offset_s, query)

        response = await self._answer(job)
        self._audit.opened(login, str(request.remote), f"run {run_id}")
        if kind is queries.TrendQuery:
            response.enable_compression()
        return response

    async def _report(self, request: web.Request) -> web.StreamResponse:
        query = _query(request, queries.ReportQuery)
        return await self._download(
            request, "the report", lambda stay, _, folder: downloads.report(stay, query, folder)
        )

    async def _edf(self, request: web.Request) -> web.StreamResponse:
        query = _query(request, queries.ExportQuery)
        downloads.check_stretch(query)
        return await self._download(
            request,
            f"the EEG from {query.start:.0f} to {query.end:.0f} s",
            lambda stay, offset_s, folder: downloads.stretch(stay, offset_s, query, folder),
        )

    # Writing.

    async def _annotate(self, request: web.Request) -> web.Response:
        login = self._login(request)
        if not self._access.may_annotate(login):
            raise Refusal(403, "Your login may read, but not annotate.")
        asked = await _body(request, queries.Annotation)
        run_id = request.match_info["id"]

        def job() -> Json:
            with self._library.opened(run_id) as (followed, offset_s):
                if (key := (run_id, asked.key)) in self._annotated:
                    return self._annotated[key]
                done = pages.annotate(followed, offset_s, asked, login.name or asked.name)
                self._annotated = dict(list(self._annotated.items())[-_MOST_KEYS:]) | {key: done}
            for kind, time_s in done["stored"]:
                deed = f"added a {kind} at {time_s:.0f} s of run {run_id}"
                self._audit.record(login, address, deed)
            return done

        address = str(request.remote)
        return await self._answer(job)

    # What the routes share.

    async def _answer(self, job: Callable[[], Any]) -> web.Response:
        encode = partial(json.dumps, separators=(",", ":"), allow_nan=False)
        text = await self._reading.do(lambda: encode(job()))
        return web.Response(text=text, content_type="application/json")

    async def _download(
        self, request: web.Request, what: str, write: Callable[[Stay, float, Path], Path]
    ) -> web.StreamResponse:
        login = self._login(request)
        run_id = request.match_info["id"]

        def job() -> Path:
            with self._library.opened(run_id) as (followed, offset_s):
                stay = followed.stay
            return write(stay, offset_s, Path(folder))

        with TemporaryDirectory(prefix="eegmon-", ignore_cleanup_errors=True) as folder:
            path = await self._writing.do(job)
            self._audit.record(login, str(request.remote), f"downloaded {what} of run {run_id}")
            name = f"{path.stem}-{run_id[:6]}{path.suffix}"
            headers = {"Content-Disposition": f'attachment; filename="{name}"'}
            response = web.StreamResponse(headers=headers)
            response.content_length = path.stat().st_size
            await response.prepare(request)
            with path.open("rb") as file:
                while block := file.read(_BLOCK_BYTES):
                    await asyncio.wait_for(response.write(block), 6 * limits.PATIENCE_S)
        return response

    def _file(self, name: str, status: int = 200) -> web.Response:
        if name not in self._files:
            raise Refusal(404, "There is no such file.")
        kind = _TYPES[Path(name).suffix]
        response = web.Response(body=self._files[name], content_type=kind, charset="utf-8")
        response.set_status(status)
        return response

    def _admit(self, request: web.Request, response: web.Response, cookie: str) -> web.Response:
        self._guard.set_cookie(request, response, cookie)
        self._audit.record(self._access.login_of(cookie), str(request.remote), "logged in")
        return response

    def _login(self, request: web.Request) -> Login:
        if (login := self._guard.login_of(request)) is None:
            raise Refusal(401, "Log in first.")
        return login

    def _record(self, request: web.Request, deed: str) -> None:
        self._audit.record(self._login(request), str(request.remote), deed)


def _query(request: web.Request, kind: type[Q]) -> Q:
    try:
        return kind.model_validate(dict(request.query))
    except ValidationError as error:
        raise _refusal(error) from None


async def _body(request: web.Request, kind: type[Q]) -> Q:
    if (request.content_length or 0) > limits.MOST_BODY_BYTES:
        raise Refusal(413, "That request is too large.")
    try:
        return kind.model_validate_json(await asyncio.wait_for(request.read(), limits.PATIENCE_S))
    except TimeoutError:
        raise Refusal(408, "That request came too slowly.") from None
    except ValidationError as error:
        raise _refusal(error) from None


def _refusal(error: ValidationError) -> Refusal:
    first = error.errors()[0]
    return Refusal(
        400, f"{'.'.join(map(str, first['loc']))[:40] or 'The request'}: {first['msg']}."
    )


def _colour_sheet() -> bytes:
    """Return the screens' colours as CSS variables, so that the page looks like the cot."""
    named = ((name, value) for name, value in vars(colours).items() if name.isupper())
    lines = (f"--{name.lower()}: {value};" for name, value in named if isinstance(value, str))
    return f":root {{ {' '.join(lines)} }}".encode()
