"""SQLite files that hold field readings: a header row, and rows that are on disk once committed."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from rakebox.base.errors import RakeboxError
from rakebox.base.files import PathLike, atomic_output, is_database
from rakebox.base.schema import Format, R, Record, validated

RESTORE = "Restore it from a copy."


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


@dataclass(frozen=True, kw_only=True)
class DatabaseFormat(Format):
    """The one row of `header_table` holds the format's name, its version and a JSON document.

    The upgrades apply to that document. Rows are never rewritten, so a later version of a row may
    only gain fields that have defaults.
    """

    header_table: str
    schema: str

    def create(self, path: PathLike, header: Record) -> None:
        if Path(path).exists():
            raise RakeboxError(f"{path} exists, and is never replaced. Choose another name.")
        with atomic_output(path) as scratch, closing(sqlite3.connect(scratch)) as database:
            database.executescript(self.schema)
            self._put_header(database, header.model_dump_json())
            database.commit()

    def read_header(self, path: Path, header: type[R]) -> R:
        """The header's document, once the file is known to be of this format."""
        cause = f"is not a {self.kind} file" if path.exists() else "does not exist"
        foreign = RakeboxError(f"{path} {cause}. {self.remedy}")
        if not (path.is_file() and is_database(path)):
            raise foreign
        self.check_size(path.stat().st_size, str(path))
        with self.connected(path) as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = ?"
            row = database.execute(query, (self.header_table,)).fetchone() and self._header(
                database
            )
            if not row or row[0] != self.name or not isinstance(row[1], int) or row[1] < 1:
                raise foreign
            content = self.upgraded(json.loads(row[2]), row[1], str(path))
        return validated(header, content, str(path), RESTORE)

    @contextmanager
    def adding(self, path: Path) -> Iterator[sqlite3.Connection]:
        """One transaction, with no other writer. An older file takes the newest version with it."""
        with self.connected(path) as database:
            database.execute("BEGIN IMMEDIATE")
            _, version, document = self._header(database)
            if version != self.version:
                upgraded = self.upgraded(json.loads(document), version, str(path))
                self._put_header(database, json.dumps(upgraded))
            yield database
            database.execute("COMMIT")

    @contextmanager
    def connected(self, path: Path) -> Iterator[sqlite3.Connection]:
        """A connection of its own, for any thread."""
        address = f"{path.resolve().as_uri()}?mode=rw"  # never makes a vanished file anew
        try:
            with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("PRAGMA fullfsync = ON")
                yield database
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise RakeboxError(
                f"{path} cannot be used as a {self.kind} ({error}), and nothing was added to it. "
                "Check the free space and that no other program holds it, or restore it from a "
                "copy."
            ) from None

    def _header(self, database: sqlite3.Connection) -> Any:
        return database.execute(f"SELECT * FROM {self.header_table}").fetchone()

    def _put_header(self, database: sqlite3.Connection, document: str) -> None:
        database.execute(f"DELETE FROM {self.header_table}")
        row = (self.name, self.version, document)
        database.execute(f"INSERT INTO {self.header_table} VALUES (?, ?, ?)", row)
