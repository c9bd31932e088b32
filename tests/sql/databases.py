"""Real databases for one test run. A server listens only on a socket in a temporary folder."""

import os
import pwd
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

_USUAL = {"text": "TEXT", "double": "DOUBLE PRECISION", "single": "REAL", "decimal": "DECIMAL(20, 4)"}
_USUAL |= {"integer": "BIGINT", "boolean": "BOOLEAN", "date": "DATE", "time": "TIME", "stamp": "TIMESTAMP"}
_USUAL |= {"instant": "TIMESTAMPTZ", "interval": "INTERVAL"}


class Database:
    def __init__(self, dialect, cursor, mark, quote='"', **types):
        self.dialect, self._cursor, self._mark, self._quote = dialect, cursor, mark, quote
        self._types = _USUAL | types

    def has(self, kind):
        return self._types.get(kind, kind) is not None

    def run(self, statement):
        self._cursor.execute(statement)

    def fill(self, columns):
        """Make the table t from a dict of each name's type and cells."""
        self.run("DROP TABLE IF EXISTS t")
        declared = [f"{self._name(name)} {self._type(*column)}" for name, column in columns.items()]
        self.run(f"CREATE TABLE t (place INTEGER, {', '.join(declared)})")
        rows = [
            (place, *row) for place, row in enumerate(zip(*(c for _, c in columns.values()), strict=True))
        ]
        row_marks = f"({', '.join([self._mark] * len(rows[0]))})"
        statement = f"INSERT INTO t VALUES {', '.join([row_marks] * len(rows))}"
        self._cursor.execute(statement, [self._given(cell) for row in rows for cell in row])

    def column(self, expression):
        return self.columns([expression])[0]

    def columns(self, expressions):
        self.run(f"SELECT {', '.join(expressions)} FROM t ORDER BY place")
        return list(map(list, zip(*self._cursor.fetchall(), strict=True)))

    def _given(self, cell):
        """SQLite has no decimals or dates."""
        is_plain = self.dialect != "sqlite" or cell is None or isinstance(cell, int | float)
        return cell if is_plain else str(cell)

    def _name(self, name):
        return self._quote + name.replace(self._quote, 2 * self._quote) + self._quote

    def _type(self, kind, cells):
        if kind != "enum":
            return self._types[kind]
        listed = f"ENUM ({', '.join(map(repr, sorted(set(cells) - {None})))})"
        if self.dialect != "postgresql":
            return listed
        self.run(f"DROP TYPE IF EXISTS choice; CREATE TYPE choice AS {listed}")
        return "choice"


@contextmanager
def sqlite():
    with closing(sqlite3.connect(":memory:")) as connection:
        dates = dict.fromkeys(["date", "time", "stamp"], "TEXT")
        yield Database("sqlite", connection.cursor(), "?", enum=None, interval=None, instant=None, **dates)


@contextmanager
def duckdb():
    import duckdb

    offline = {"autoinstall_known_extensions": False, "threads": 1}
    with duckdb.connect(config=offline) as connection:
        connection.execute("SET TimeZone = 'Asia/Tokyo'")
        yield Database("duckdb", connection, "?")


@contextmanager
def postgresql():
    import psycopg

    initdb = _program("initdb")
    with _folder() as (folder, user):
        data = ["-D", folder / "data"]
        setup = [initdb, *data, "--no-sync", "--auth=trust", "-U", "tests", "-E", "UTF8", "--locale=C.UTF-8"]
        subprocess.run(setup, check=True, stdout=subprocess.DEVNULL, cwd=folder, **user)
        # A session far from UTC, that writes dates its own way.
        settings = ["listen_addresses=", "fsync=off", "TimeZone=Asia/Tokyo", "DateStyle=German", "jit=off"]
        serve = [initdb.resolve().with_name("postgres"), *data, "-k", folder, *(f"-c{s}" for s in settings)]

        def connect():
            where = {"host": str(folder), "user": "tests", "dbname": "postgres"}
            return psycopg.connect(**where, autocommit=True, cursor_factory=psycopg.ClientCursor)

        with _server(serve, folder, user, connect, psycopg.OperationalError, signal.SIGINT) as connection:
            yield Database("postgresql", connection.cursor(), "%s")


@contextmanager
def mysql():
    import pymysql

    server = _program("mysqld", "mariadbd")
    is_maria = "MariaDB" in subprocess.run([server, "--version"], capture_output=True, text=True).stdout
    with tempfile.TemporaryDirectory() as name:
        folder, socket = Path(name), f"{name}/socket"
        (folder / "data").mkdir()
        common = [
            server,
            "--no-defaults",
            f"--datadir={folder / 'data'}",
            *["--user=root"] * (not os.geteuid()),
        ]
        common += ["--innodb-flush-method=" + ("fsync" if is_maria else "nosync"), "--innodb-doublewrite=0"]
        common += ["--performance-schema=0", "--skip-log-bin", "--innodb-flush-log-at-trx-commit=0"]
        if not is_maria:
            subprocess.run([*common, "--initialize-insecure"], check=True, capture_output=True)
        serve = [*common, f"--socket={socket}", "--skip-networking"]
        serve += ["--skip-grant-tables"] if is_maria else ["--mysqlx=0"]

        def connect():
            return pymysql.connect(unix_socket=socket, user="root", autocommit=True, ssl_disabled=True)

        with _server(serve, folder, {}, connect, pymysql.OperationalError, signal.SIGKILL) as connection:
            types = {"single": "FLOAT", "stamp": "DATETIME", "instant": "TIMESTAMP NULL", "interval": None}
            database = Database("mysql", connection.cursor(), "%s", "`", **types)
            for statement in (
                "CREATE DATABASE tests CHARSET utf8mb4",
                "USE tests",
                "SET time_zone = '+09:00'",
            ):
                database.run(statement)
            yield database


def _program(*names):
    """From where scripts/get-databases.sh puts it."""
    folders = [
        *Path(sys.prefix).glob("databases/*/bin"),
        *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1],
    ]
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"], "/usr/sbin", "/usr/libexec"])
    if found := next(filter(None, (shutil.which(name, path=path) for name in names)), None):
        return Path(found)
    pytest.fail(f"There is no {names[0]}. Run scripts/get-databases.sh {sys.prefix}", pytrace=False)


@contextmanager
def _folder():
    """A folder, and who to run as: PostgreSQL refuses root."""
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid():
            yield Path(folder), {}
        else:
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            yield Path(folder), {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def _server(command, folder, user, connect, not_yet, stop):
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, **user)
    try:
        for _ in range(3000):
            try:
                connection = connect()
                break
            except not_yet:
                assert process.poll() is None, (folder / "log").read_text()
                time.sleep(0.1)
        else:
            pytest.fail(f"The server took no connection:\n{(folder / 'log').read_text()}")
        with closing(connection):
            yield connection
    finally:
        process.send_signal(stop)
        process.wait()
