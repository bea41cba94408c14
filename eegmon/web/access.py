"""Who is logged in. Logins outlast a restart, so that open pages come back by themselves."""

import asyncio
import hashlib
import hmac
import logging
import math
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from eegmon.web import limits
from eegmon.web.refusal import Refusal
from eegmon.web.throttle import FailedLogins
from processors.errors import InputError
from sinks.stored.json_file import read_stored, write_stored
from sinks.stored.users import User, name_among, plain_name, read_users

log = logging.getLogger(__name__)

_KIND = "eegmon-logins"
_VERSION = 1


@dataclass(frozen=True)
class Login:
    id: str
    """The hash of its cookie."""
    name: str
    """Empty for somebody who came by the link."""
    salt: str
    """That of the user's password, so that a new password ends the login."""
    began_utc: float


class Access:
    """Lets in the users of a file, or without one, whoever has the link's `token`."""

    def __init__(self, users_file: Path | None, logins_file: Path) -> None:
        self.token = "" if users_file else secrets.token_urlsafe(24)
        self._users_file = users_file
        self._users: tuple[object, dict[str, User]] = (None, {})
        self._logins_file = logins_file
        self._logins: dict[str, Login] = {}
        self._names = FailedLogins(limits.FREE_FAILURES_OF_A_NAME)
        self._addresses = FailedLogins(limits.FREE_FAILURES_OF_AN_ADDRESS)
        self._hashing = ThreadPoolExecutor(1, "passwords")
        with suppress(InputError, KeyError, TypeError):  # then everybody logs in again
            stored = read_stored(logins_file, _KIND, _VERSION)["logins"]
            self._logins = {fields["id"]: Login(**fields) for fields in stored}

    def login_of(self, cookie: str) -> Login | None:
        """Return the login that a cookie stands for, unless it has expired or its user is gone."""
        login = self._logins.get(_digest(cookie))
        if login is None or not 0 <= time.time() - login.began_utc < limits.LOGIN_S:
            return None
        if self.token:
            return None if login.name else login
        user = self._known_users().get(login.name)
        return login if user and user.salt == login.salt else None

    def may_annotate(self, login: Login) -> bool:
        user = self._known_users().get(login.name)
        return user.role == "annotator" if user else bool(self.token)

    def enter_by_link(self, token: str, address: str) -> str:
        """Return a new login's cookie, if the token is the link's."""
        _refuse_for(self._addresses.wait_s(address))
        if self.token and hmac.compare_digest(_digest(token), _digest(self.token)):
            return self._begin("", "")
        self._addresses.count(address)
        raise Refusal(401, "This link is no longer valid. Use the one that eegmon serve printed.")

    async def enter(self, typed_name: str, password: str, address: str) -> str:
        """Return a new login's cookie, if the password is right."""
        plain = plain_name(typed_name)
        _refuse_for(max(self._names.wait_s(plain), self._addresses.wait_s(address)))
        # Counted first, so that many guesses at once gain nothing.
        self._names.count(plain)
        self._addresses.count(address)
        users = self._known_users()
        name = name_among(users, typed_name)
        user = users[name] if name else User(role="reader")  # an unknown name takes as long
        loop = asyncio.get_running_loop()
        if not (await loop.run_in_executor(self._hashing, user.has_password, password) and name):
            raise Refusal(401, "The name or the password is wrong.")
        self._names.forget(plain)
        self._addresses.count(address, -1)
        return self._begin(name, user.salt)

    def leave(self, login: Login) -> None:
        self._logins.pop(login.id, None)
        self._store()

    def _begin(self, name: str, salt: str) -> str:
        cookie = secrets.token_urlsafe(32)
        now = time.time()
        valid = [x for x in self._logins.values() if now - x.began_utc < limits.LOGIN_S]
        logins = [*valid, Login(_digest(cookie), name, salt, now)][-limits.MOST_LOGINS :]
        self._logins = {login.id: login for login in logins}
        self._store()
        return cookie

    def _store(self) -> None:
        logins = [asdict(login) for login in self._logins.values()]
        try:
            write_stored(self._logins_file, _KIND, _VERSION, {"logins": logins})
        except OSError as error:
            log.warning("After a restart, everybody must log in again: %s.", error.strerror)
            with suppress(OSError):  # or a login that has ended would come back
                self._logins_file.unlink()

    def _known_users(self) -> dict[str, User]:
        """Return the users as the file has them now. If it cannot be read, there are none."""
        if self._users_file is None:
            return {}
        state = None
        with suppress(OSError):
            found = self._users_file.stat()
            state = (found.st_ino, found.st_ctime_ns, found.st_size)
        if state != self._users[0]:
            try:
                self._users = (state, read_users(self._users_file))
            except InputError as error:
                log.warning("Nobody can log in: %s", error)
                self._users = (state, {})
        return self._users[1]


def _refuse_for(wait_s: float) -> None:
    if wait_s:
        words = f"Too many failed logins. Try again in {math.ceil(wait_s)} s."
        raise Refusal(429, words, retry_s=wait_s)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
