"""The commands that show runs in a browser, and say who may see them."""

import getpass
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from eegmon.cli.messages import TO_STANDARD_ERROR
from processors.errors import InputError, require, suggest

users = Typer(help="Say who may log in to `eegmon serve`.", no_args_is_help=True)
UsersFile = Annotated[Path, Argument(metavar="FILE", help="The file of users.")]
UserName = Annotated[str, Argument(metavar="NAME", help="Shown beside their annotations.")]
_LEAST_PASSWORD = 10


class Role(StrEnum):
    reader = "reader"
    annotator = "annotator"


def serve(
    folders: Annotated[list[Path], Argument(metavar="FOLDER...", help="Folders that hold runs.")],
    port: Annotated[int, Option(min=0, max=65535, help="With 0, any free one.")] = 8750,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Any other needs --users, --cert and --key.")
    ] = "127.0.0.1",
    users: Annotated[
        Path | None, Option(metavar="FILE", help="Let these people log in, in place of a link.")
    ] = None,
    cert: Annotated[
        Path | None, Option(metavar="FILE", help="The TLS certificate, as PEM.")
    ] = None,
    key: Annotated[Path | None, Option(metavar="FILE", help="The certificate's key.")] = None,
    names: Annotated[
        list[str] | None,
        Option("--name", metavar="HOST", help="A name that browsers use for it. Repeatable."),
    ] = None,
) -> None:
    """Show runs, live or finished, in a browser. The first line of output is the link."""
    require("aiohttp", "The web server", extra="web")
    from eegmon.web.server import Server, ServerSettings, make_way_for_monitors

    server = Server(ServerSettings(folders, host, port, users, cert, key, names or ()))
    make_way_for_monitors()
    TO_STANDARD_ERROR.never_block()
    server.run()


@users.command()
def add(
    file: UsersFile,
    name: UserName,
    role: Annotated[
        Role | None, Option(help="An annotator may also write. A new user is a reader.")
    ] = None,
) -> None:
    """Add a user, or give one a new password. It is asked for, or read from standard input."""
    from eegmon.web.limits import MOST_NAME_CHARACTERS
    from sinks.stored.users import User, name_among, read_users, write_users
    from sinks.system.paths import check_writable, holds_data

    file = file.expanduser()
    name = " ".join(name.split())
    if not (0 < len(name) <= MOST_NAME_CHARACTERS and name.isprintable()):
        raise InputError(f"give a name of 1 to {MOST_NAME_CHARACTERS} printable characters.")
    check_writable(file)
    known = read_users(file) if holds_data(file) else {}
    before = known.pop(name_among(known, name) or name, None)
    user = User(role=before.role if before else "reader")
    if role:
        user = User(role="annotator" if role is Role.annotator else "reader")
    write_users(file, known | {name: user.with_password(_new_password())})
    print(f"{name}: {'changed' if before else 'added'}, as {user.role}.")


@users.command()
def remove(file: UsersFile, name: UserName) -> None:
    """Remove a user. A running server logs them out at once."""
    from sinks.stored.users import name_among, read_users, write_users

    known = read_users(file)
    if (found := name_among(known, name)) is None:
        raise InputError(f"{file} has no user '{name}'. {suggest(name, known) if known else ''}")
    del known[found]
    write_users(file, known)
    print(f"{found}: removed.")


@users.command("list")
def list_users(file: UsersFile) -> None:
    """List the users and their roles."""
    from sinks.stored.users import read_users

    for name, user in read_users(file).items():
        print(f"{name}: {user.role}")


def _new_password() -> str:
    if sys.stdin.isatty():
        password = getpass.getpass("Password: ")
        if getpass.getpass("Once more: ") != password:
            raise InputError("the two passwords differ. Nothing was changed.")
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if len(password) < _LEAST_PASSWORD:
        raise InputError(f"a password needs {_LEAST_PASSWORD} characters. Nothing was changed.")
    return password
