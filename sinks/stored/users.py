"""The people who may log in to `eegmon serve`. Of a password, only a slow, salted hash is kept."""

import hashlib
import hmac
import secrets
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from sinks.stored.json_file import DamagedFileError, read_stored, write_stored

_KIND = "eegmon-users"
_VERSION = 1
Role = Literal["reader", "annotator"]


class User(BaseModel):
    """A role, and a password's scrypt hash. The costs are among those that OWASP gives."""

    role: Role
    salt: str = Field(default_factory=lambda: secrets.token_hex(16))
    n: int = Field(2**15, ge=2, le=2**17)
    r: int = Field(8, ge=1, le=8)
    p: int = Field(3, ge=1, le=16)
    hash: str = ""

    def with_password(self, password: str) -> "User":
        return self.model_copy(update={"hash": self._hash_of(password)})

    def has_password(self, password: str) -> bool:
        return hmac.compare_digest(self._hash_of(password).encode(), self.hash.encode())

    def _hash_of(self, password: str) -> str:
        # A phone and a terminal may compose an accented letter differently.
        typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
        costs = {"n": self.n, "r": self.r, "p": self.p, "maxmem": 2**28}
        return hashlib.scrypt(typed, salt=self.salt.encode(), **costs).hex()


def read_users(path: Path) -> dict[str, User]:
    """Return the users by name."""
    content = read_stored(path, _KIND, _VERSION)
    try:
        return TypeAdapter(dict[str, User]).validate_python(content.get("users"))
    except ValidationError:
        raise DamagedFileError(f"{path} is damaged. Delete it, and add the users again.") from None


def write_users(path: Path, users: Mapping[str, User]) -> None:
    content = {"users": {name: user.model_dump() for name, user in users.items()}}
    write_stored(path.expanduser(), _KIND, _VERSION, content)


def name_among(users: Mapping[str, User], typed: str) -> str | None:
    """Return the user that a typed name means. A phone's keyboard adds capitals and spaces."""
    return next((name for name in users if plain_name(name) == plain_name(typed)), None)


def plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
