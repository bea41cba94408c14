"""Who gets what from `eegmon serve`, and what it refuses."""

import http.client
import json
import os
import shutil
import socket
import sqlite3
import ssl
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from select import select
from urllib.error import HTTPError

import edfio
import numpy as np
import pytest
import trustme

import eegmon as api
from benchmarks.patients import RunWriter
from eegmon.web import limits
from eegmon.web.server import Server, ServerSettings
from sinks.recorder.annotations import read_annotations
from sinks.recorder.database import Database
from sinks.stored.users import read_users
from sinks.system.paths import state_folder
from tests.browsers import PASSWORD, Served, serving, users_file
from tests.commands import eegmon, refusal, started
from tests.support import wait_for

STORED = Path(__file__).parents[1] / "stored"
NOTE = {"key": "12345678", "note": "Zq-typed", "at": 5}
OPEN = {("GET", "/static/{name}"), ("POST", "/api/login")}


@pytest.fixture(scope="module")
def stay(tmp_path_factory):
    """Two simulated runs of one patient, each of 12 minutes with a seizure."""
    folder, writer = tmp_path_factory.mktemp("stay"), RunWriter()
    for number in range(2):
        writer.write(folder / f"Zq-folder-{number}", 1000 * number, 1, "a")
    return folder


@pytest.fixture
def runs(stay, tmp_path):
    return shutil.copytree(stay, tmp_path / "runs")


def send(server, method, path, body=None, **headers):
    """The status, the headers and the content of one request's answer."""
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        headers = {"Content-Type": "application/json"} | headers
        connection.request(method, path, None if body is None else json.dumps(body), headers)
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read()


def cookie_of(server, name):
    _, headers, _ = send(server, "POST", "/api/login", {"name": name, "password": PASSWORD})
    assert all(word in headers["Set-Cookie"] for word in ("HttpOnly", "SameSite=Strict"))
    return headers["Set-Cookie"].partition(";")[0]


def age_the_logins(runs, users, port):
    logins = state_folder("logins", repr(([str(runs)], "127.0.0.1", port, str(users))))
    stored = json.loads((logins / "logins.json").read_text())
    for login in stored["logins"]:
        login["began_utc"] -= limits.LOGIN_S
    (logins / "logins.json").write_text(json.dumps(stored))


def test_every_route_checks_the_login_the_role_and_the_origin(runs, tmp_path):
    users = users_file(tmp_path)
    own = Server(ServerSettings([runs], port=0))
    routes = sorted((x.method, x.resource.canonical) for x in own._app.router.routes())
    own._socket.close()
    assert len(routes) >= 14
    with serving(runs, "--users", users) as server:
        expired = cookie_of(server, "Annotator")
    age_the_logins(runs, users, server.port)
    with serving(runs, "--users", users, port=server.port) as server:
        run_id = json.loads(send(server, "GET", "/api/runs", Cookie=cookie_of(server, "Reader"))[2])
        run_id = run_id[0]["id"]
        for method, route in routes:
            path = route.format(id=run_id, name="main.js")
            path += "?start=0&end=10" if route.endswith("edf") else ""
            login = {"name": "Reader", "password": PASSWORD}
            body = {"/api/login": login}.get(route, NOTE) if method == "POST" else None

            def status(method=method, path=path, body=body, **headers):
                found, said, content = send(server, method, path, body, **headers)
                assert "default-src 'none'" in said["Content-Security-Policy"]
                assert said["Cache-Control"] == "no-store"
                assert str(runs).encode() not in content
                assert found == 200 or b"simulated" not in content
                return found

            annotator = cookie_of(server, "Annotator")
            shut_out = 200 if (method, route) in OPEN else 401
            assert (status(), status(Cookie=expired)) == (shut_out, shut_out), route
            for origin in ("https://other.example", "null", "http://127.0.0.1:1"):
                assert status(Cookie=annotator, Origin=origin) == 403, route
            assert status(Cookie=annotator, Host="other.example") == 403, route
            if method == "POST":
                assert status(Cookie=annotator, **{"Content-Type": "text/plain"}) == 415
            writes = route.endswith("annotations")
            assert status(Cookie=cookie_of(server, "Reader")) == (403 if writes else 200), route
            if writes:
                assert not any(read_annotations(run)[0] for run in runs.iterdir())
            assert status(Cookie=annotator) == 200, route
        server.process.terminate()
        log = server.process.stderr.read()
    assert f"Reader at 127.0.0.1 opened run {run_id}" in log
    assert f"Annotator at 127.0.0.1 added a note at 5 s of run {run_id}" in log
    assert not any(secret in log for secret in ("Zq-", "simulated", PASSWORD))


def test_only_the_link_lets_one_in(runs):
    with serving(runs) as server:
        assert server.link.startswith(f"http://127.0.0.1:{server.port}/?token=")
        assert send(server, "GET", "/?token=guess")[0] == send(server, "GET", "/api/runs")[0] == 401
        assert send(server, "POST", "/api/login", {"name": "", "password": ""})[0] == 401
        listed = server.ask("runs")
        by_command = json.loads(eegmon("runs", runs, "--json").stdout)
        assert [{**x, "id": 0, "path": 0} for x in listed[::-1]] == [
            {**x, "id": 0, "path": 0} for x in by_command
        ]
        for path in (
            "runs/Zq-folder-0/state",
            "runs/..%2FZq-folder-0/state",
            "../static/..%2Fapi.py",
        ):
            with pytest.raises(HTTPError, match="404"):
                server.ask(path)


def test_users_come_and_go_and_guesses_are_slowed(runs, tmp_path):
    users = tmp_path / "users.json"
    assert "10 characters" in refusal("users", "add", users, "A", input="short\n")
    for name in ("A", "B"):
        eegmon("users", "add", users, name, "--role", "annotator", input=f"{PASSWORD}\n")
    first, second = read_users(users).values()
    assert first.hash != second.hash and PASSWORD not in users.read_text()
    assert os.name == "nt" or users.stat().st_mode & 0o077 == 0
    with serving(runs, "--users", users) as server:
        cookies = [cookie_of(server, name) for name in "AB"]
        wrong = {"name": "B", "password": "a guess"}
        tries = [send(server, "POST", "/api/login", wrong)[0] for _ in range(3)]
        tries.append(send(server, "POST", "/api/login", wrong | {"password": PASSWORD})[0])
        assert tries == [401, 401, 401, 429]
        eegmon("users", "remove", users, "a")
        assert [send(server, "GET", "/api/runs", Cookie=x)[0] for x in cookies] == [401, 200]
        eegmon("users", "add", users, "B", input="another password\n")
        assert send(server, "GET", "/api/runs", Cookie=cookies[1])[0] == 401
    assert eegmon("users", "list", users).stdout == "B: annotator\n"


def test_stored_users_can_log_in():
    (user,) = read_users(STORED / "users-v1.json").values()
    assert user.has_password(PASSWORD) and not user.has_password("") and user.role == "annotator"


def test_an_unsafe_or_mistaken_start_is_refused(runs, tmp_path):
    users = users_file(tmp_path)
    tls = ["--cert", users, "--key", users]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, remedy in [
            (["--host", "0.0.0.0"], "Give TLS"),
            (["--host", ""], "Give TLS"),
            (["--host", "192.0.2.1", "--users", users], "Give TLS"),
            (["--host", "::", *tls], "Give TLS"),
            (["--name", "eeg.example.org"], "needs --users"),
            (tls, "not a certificate"),
            (tls[:2], "together"),
            (["--users", tmp_path / "none"], "cannot read"),
            (["--port", taken.getsockname()[1]], "another --port"),
            ([tmp_path / "none"], "cannot list"),
        ]:
            assert remedy in refusal("serve", runs, *options)


def test_tls_and_a_proxy_get_a_secure_cookie(runs, tmp_path):
    authority, pem = trustme.CA(), tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    authority.configure_trust(context := ssl.create_default_context())
    login = {"name": "Reader", "password": PASSWORD}
    users = ("--users", users_file(tmp_path))
    with serving(runs, *users, "--cert", pem, "--key", pem) as server:
        assert server.link.startswith("https://")
        connection = http.client.HTTPSConnection("127.0.0.1", server.port, context=context)
        with closing(connection):
            headers = {"Content-Type": "application/json"}
            connection.request("POST", "/api/login", json.dumps(login), headers)
            assert "Secure" in connection.getresponse().headers["Set-Cookie"]
    with serving(runs, *users, "--name", "eeg.example.org") as server:
        proxied = {"Host": "eeg.example.org", "Origin": "https://eeg.example.org"}
        assert "Secure" in send(server, "POST", "/api/login", login, **proxied)[1]["Set-Cookie"]


def test_what_is_over_a_limit_is_refused(runs):
    with serving(runs) as server:
        run = f"runs/{server.ask('runs')[0]['id']}"
        for status, path, body, query in [
            (413, "annotations", NOTE | {"note": "x" * 9000}, {}),
            (400, "annotations", NOTE | {"name": "A", "note": "x" * 501}, {}),
            (400, "annotations", NOTE | {"name": "A", "at": 1e6}, {}),
            (400, "annotations", NOTE, {}),
            (409, "annotations", {"key": "12345678", "button": "Acknowledge"}, {}),
            (400, "edf", None, {"start": 0, "end": 7201}),
            (400, "page", None, {"width": 10**6}),
            (400, "page", None, {"at": "nan"}),
            (400, "page", None, {"mm_per_s": "0.001"}),
            (400, "trends", None, {"span": "inf"}),
        ]:
            with pytest.raises(HTTPError, match=str(status)):
                server.ask(f"{run}/{path}", body, **query)
        assert wait_for(lambda: any(send(server, "GET", "/")[0] == 429 for _ in range(500)))
        with ExitStack() as held:
            address = ("127.0.0.1", server.port)
            count = limits.MOST_CONNECTIONS + 10
            own = [held.enter_context(socket.create_connection(address)) for _ in range(count)]
            turned_away = wait_for(lambda: len(x := select(own, [], [], 0)[0]) >= 10 and x, 8)
            assert len(turned_away) < 20
        assert wait_for(lambda: _answers(server))


def _answers(server):
    try:
        return server.ask("runs")
    except OSError:
        return None


def test_a_stay_is_read_annotated_and_exported_across_its_runs(runs, tmp_path):
    with serving(runs) as server:
        run = f"runs/{server.ask('runs')[0]['id']}"
        page = server.ask(f"{run}/page", move="key", target="Ctrl+N")
        assert -1000 < page["at"] < -280 and page["unreviewed"] >= 2
        asked = {key: page[key] for key in ("at", "start", "end")} | {"name": "A"}
        for _ in range(2):
            server.ask(f"{run}/annotations", asked | {"key": "repeated", "button": "Reject"})
        marking = server.ask(
            f"{run}/annotations", asked | {"key": "1" * 8, "button": "Mark from here"}
        )
        ending = {"key": "2" * 8, "button": "To here: artifact", "at": page["at"] + 4}
        server.ask(f"{run}/annotations", asked | ending | {"since": marking["since"]})
        (tmp_path / "eeg.edf").write_bytes(server.open(f"{run}/edf", start=-930, end=-900))
        assert server.open(f"{run}/edf", start=-400, end=30).startswith(b"PK")
        assert b"rejected by A" in server.open(f"{run}/report")
    verdict, stretch = read_annotations(runs / "Zq-folder-0")[0]
    assert verdict.time_s == stretch.time_s == pytest.approx(page["at"] + 1000)
    assert stretch.data["duration_s"] == pytest.approx(4)
    recorded = api.open_run(runs / "Zq-folder-0").to_mne().get_data(tmin=70, tmax=100) * 1e6
    exported = [signal.data for signal in edfio.read_edf(tmp_path / "eeg.edf").signals]
    np.testing.assert_allclose(exported, recorded, atol=0.05)


@pytest.mark.parametrize("name", ["run-v1.zip", "run-v1-indexed.zip"])
def test_runs_of_each_release_are_shown(name, tmp_path):
    shutil.unpack_archive(STORED / name, tmp_path / "run")
    with serving(tmp_path / "run") as server:
        run = f"runs/{server.ask('runs')[0]['id']}"
        assert "Not live" in server.ask(f"{run}/state")["banner"][0]
        assert server.ask(f"{run}/page", checked=True)["rows"]
        assert any(x["bands"] or x["boxes"] for x in server.ask(f"{run}/trends")["lanes"])
        assert server.ask(f"{run}/events")["events"]


def test_a_reader_cannot_keep_a_monitor_from_resuming(runs):
    folder = runs / "Zq-folder-1"
    reader = sqlite3.connect(folder / "run.sqlite", check_same_thread=False)
    rows = reader.execute("SELECT * FROM readings")
    rows.fetchone()
    threading.Timer(1.0, rows.close).start()
    with closing(Database(folder)) as database, closing(reader):
        assert database.open().execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_the_demo_has_live_and_finished_cots():
    with started("demo", "web", "--headless", stdout=-1) as process:
        server = Served(process)
        wait_for(
            lambda: len(server.ask("patients")["ended"]) == 2 or threading.Event().wait(0.2), 120
        )
        going = server.ask("patients")["going"]
        assert [tile["badge"] for tile in going] == ["SIMULATED"] * 3
        process.terminate()
        assert process.wait(20) == 0
