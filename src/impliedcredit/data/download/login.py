"""Connecting to WRDS. A password is passed to the server, and never kept, shown or written."""

import getpass
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import psycopg
from psycopg.types.numeric import FloatLoader

from impliedcredit.errors import InputError

# Long enough to answer the second factor on a telephone.
CONNECT_SECONDS = 90
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Server:
    host: str
    port: int
    database: str
    user: str | None = None


def _user_in_pgpass(server: Server) -> str | None:
    """PostgreSQL finds a password in this file by itself, but only once it has the user."""
    home = Path(os.environ.get("APPDATA", ""), "postgresql", "pgpass.conf")
    path = Path(
        os.environ.get("PGPASSFILE") or (home if os.name == "nt" else Path.home() / ".pgpass")
    )
    if not path.is_file():
        return None
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        fields = re.split(r"(?<!\\):", line)
        is_ours = fields[0] == server.host and len(fields) >= 5
        if is_ours and fields[1] in (str(server.port), "*") and fields[3] != "*":
            return fields[3]
    return None


def connect(server: Server) -> psycopg.Connection:
    """A read-only connection, with a login from the environment, `.pgpass` or a prompt."""
    can_ask = sys.stdin is not None and sys.stdin.isatty()
    user = server.user or os.environ.get("WRDS_USERNAME") or os.environ.get("PGUSER")
    user = user or _user_in_pgpass(server) or (input("WRDS user name: ") if can_ask else None)
    if not user:
        raise InputError("No WRDS user is known. Pass --user, or set WRDS_USERNAME.")
    usual_mode = "prefer" if server.host in _LOOPBACK else "require"

    def attempt(password: str | None) -> psycopg.Connection:
        return psycopg.connect(
            host=server.host,
            port=server.port,
            dbname=server.database,
            user=user,
            password=password,
            sslmode=os.environ.get("PGSSLMODE", usual_mode),
            connect_timeout=CONNECT_SECONDS,
            keepalives_idle=30,
            autocommit=True,
        )

    try:
        try:
            connection = attempt(os.environ.get("WRDS_PASSWORD"))
        except psycopg.OperationalError as error:
            if "no password supplied" not in str(error) or not can_ask:
                raise
            connection = attempt(getpass.getpass(f"WRDS password of {user}: "))
    except psycopg.OperationalError as error:
        reason = " ".join(str(error).split())
        remedy = " The password comes from WRDS_PASSWORD, PGPASSWORD, ~/.pgpass or a prompt."
        raise InputError(
            f"Could not log in to {server.host} as {user}: {reason}."
            + (remedy if re.search("password|authentication", reason) else "")
        ) from None
    connection.read_only = True
    connection.adapters.register_loader("numeric", FloatLoader)
    return connection
