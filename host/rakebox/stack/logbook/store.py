"""One SQLite file per test. Entries are only ever added, and each is on disk when its call ends."""

import json
import sqlite3
from collections.abc import Callable, Iterable
from pathlib import Path

from rakebox.base import PathLike, Record, validated
from rakebox.base.database import RESTORE, DatabaseFormat, timestamp
from rakebox.stack.logbook.log import Log, Logged
from rakebox.stack.logbook.setup import StackSetup

_SCHEMA = """
CREATE TABLE test (format TEXT NOT NULL, version INTEGER NOT NULL, setup TEXT NOT NULL);
CREATE TABLE entries (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, step TEXT NOT NULL, entry TEXT NOT NULL
);
CREATE TRIGGER never_changed BEFORE UPDATE ON entries
    BEGIN SELECT RAISE(ABORT, 'entries are never changed'); END;
CREATE TRIGGER never_deleted BEFORE DELETE ON entries
    BEGIN SELECT RAISE(ABORT, 'entries are never deleted'); END;
"""
FORMAT = DatabaseFormat(
    kind="stack test",
    remedy="Make one with `rakebox stack new`.",
    max_bytes=250_000_000,
    header_table="test",
    schema=_SCHEMA,
)


class Store:
    """Each call has a connection of its own, so any thread or process may make it."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.setup = FORMAT.read_header(self.path, StackSetup)

    def read(self) -> Log:
        with FORMAT.connected(self.path) as database:
            return self._log(database)

    def append(self, decide: Callable[[Log], Iterable[tuple[str, Record]]]) -> Log:
        """Add the (step, entry) pairs that `decide` gives for the log as it stands: all of them
        or none, and with no other writer in between. Returns the log with them."""
        with FORMAT.adding(self.path) as database:
            now = timestamp()
            database.executemany(
                "INSERT INTO entries (time, step, entry) VALUES (?, ?, ?)",
                [
                    (now, step, entry.model_dump_json())
                    for step, entry in decide(self._log(database))
                ],
            )
            return self._log(database)

    def _log(self, database: sqlite3.Connection) -> Log:
        rows = []
        query = "SELECT number, time, step, entry FROM entries ORDER BY number"
        for number, time, step, entry in database.execute(query):
            content = {"number": number, "time": time, "step": step, "entry": json.loads(entry)}
            rows.append(validated(Logged, content, f"{self.path}, entry {number}", RESTORE))
        return Log(self.setup, tuple(rows))
