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
from rakebox.base.schema import Record

RESTORE = "Restore it from a copy."


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


@dataclass(frozen=True, kw_only=True)
class DatabaseFormat:
    """The one row of `header_table` holds the format's name, its version and a JSON document."""

    kind: str  # in words, such as "stack test"
    made_by: str  # the command
    version: int
    max_bytes: int
    header_table: str
    schema: str

    @property
    def name(self) -> str:
        return "rakebox-" + self.kind.replace(" ", "-")

    def create(self, path: PathLike, header: Record) -> None:
        if Path(path).exists():
            raise RakeboxError(f"{path} exists, and is never replaced. Choose another name.")
        with atomic_output(path) as scratch, closing(sqlite3.connect(scratch)) as database:
            database.executescript(self.schema)
            row = (self.name, self.version, header.model_dump_json())
            database.execute(f"INSERT INTO {self.header_table} VALUES (?, ?, ?)", row)
            database.commit()

    def read_header(self, path: Path) -> Any:
        """The header's document, once the file is known to be of this format."""
        cause = f"is not a {self.kind} file" if path.exists() else "does not exist"
        foreign = RakeboxError(f"{path} {cause}. Make one with `{self.made_by}`.")
        if not (path.is_file() and is_database(path)):
            raise foreign
        if path.stat().st_size > self.max_bytes:
            raise RakeboxError(f"{path} is over the limit of {self.max_bytes:,} bytes. {RESTORE}")
        with self.connected(path) as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = ?"
            has_table = database.execute(query, (self.header_table,)).fetchone()
            row = has_table and database.execute(f"SELECT * FROM {self.header_table}").fetchone()
            if not row or row[0] != self.name:
                raise foreign
            if row[1] != self.version:
                raise RakeboxError(
                    f"{path} has format version {row[1]}, and this rakebox reads up to "
                    f"{self.version}. Upgrade rakebox."
                )
            return json.loads(row[2])

    @contextmanager
    def connected(self, path: Path) -> Iterator[sqlite3.Connection]:
        """A connection of its own, for any thread. A writer begins and commits by itself."""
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
