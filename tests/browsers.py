"""`eegmon serve` in a process of its own, and a real Chromium in front of it."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from http.cookiejar import CookieJar
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect, sync_playwright

from sinks.stored.users import User, write_users
from tests.commands import started

LAPTOP = {"viewport": {"width": 1366, "height": 680}}
PHONE = {
    "viewport": {"width": 390, "height": 750},
    "device_scale_factor": 2,
    "has_touch": True,
    "is_mobile": True,
}
PASSWORD = "correct horse"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")
expect.set_options(timeout=60_000)


def users_file(folder):
    """Their hashes are cheap, so that many logins are quick."""
    roles = {"Annotator": "annotator", "Reader": "reader"}
    users = {
        name: User(role=role, n=16, p=1).with_password(PASSWORD) for name, role in roles.items()
    }
    write_users(path := folder / "users.json", users)
    return path


class Served:
    """A running server, with a plain client that has followed its link."""

    def __init__(self, process):
        self.process = process
        self.link = process.stdout.readline().strip()
        assert self.link, process.stderr.read()
        self.port = urlsplit(self.link).port
        self.root = self.link.partition("?")[0]
        self.follow_link()

    def follow_link(self):
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        if "?" in self.link:
            self._opener.open(self.link).close()

    def open(self, path, body=None, **query):
        content = None if body is None else json.dumps(body).encode()
        url = f"{self.root}api/{path}?{urlencode(query)}"
        with self._opener.open(
            Request(url, content, {"Content-Type": "application/json"})
        ) as reply:
            return reply.read()

    def ask(self, path, body=None, **query):
        return json.loads(self.open(path, body, **query))


@contextmanager
def serving(*arguments, port=0):
    with started("serve", *arguments, "--port", port, stdout=subprocess.PIPE) as process:
        yield Served(process)


@contextmanager
def browsing(link, device=LAPTOP):
    """A tab at that link. A script that fails, or breaks the content policy, fails the test."""
    quiet = ["--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
        page, faults = browser.new_context(**device).new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda x: "Failed to load" in x.text or faults.append(x.text))
        page.goto(link)
        yield page
        assert not faults


def log_in(page, name, password=PASSWORD):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
