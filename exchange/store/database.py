"""The SQLite file: one append-only log that all streams share, and snapshots. docs/store.md has the format.

A batch is one INSERT into one table with no index, so that a commit usually writes a single page. Each row points
to the one before it in its stream, which is all that a resend needs to find its messages.
"""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

FORMAT_VERSION: Final = 1
FILE_NAME: Final = "openbell.sqlite"
JOURNAL: Final = ""  # the stream of the bus's own records

_SCHEMA: Final = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value) WITHOUT ROWID;
CREATE TABLE log (id INTEGER PRIMARY KEY, stream TEXT, previous INTEGER, position INTEGER, state BLOB, data BLOB);
CREATE TABLE streams (stream TEXT PRIMARY KEY, id INTEGER, position INTEGER, state BLOB) WITHOUT ROWID;
CREATE TABLE snapshots (id INTEGER PRIMARY KEY, log_id INTEGER, at INTEGER, saved_at INTEGER, data BLOB);
"""
_COLUMNS: Final = 6
_ROWS_PER_INSERT: Final = 64
_INSERTS: Final = [
    "INSERT INTO log VALUES " + ",".join(["(?,?,?,?,?,?)"] * rows) for rows in range(_ROWS_PER_INSERT + 1)
]


class StoreError(Exception):
    """The store cannot be opened or written. `str()` tells the user what to do."""


class Head:
    """A stream's latest row."""

    def __init__(self, row_id: int, position: int, state: bytes) -> None:
        self.row_id = row_id
        self.position = position
        self.state = state


class Snapshot(NamedTuple):
    log_id: int  # the last row that it includes
    at: int
    data: bytes


class Store:
    def __init__(self, folder: Path | None, sync: bool = False) -> None:
        """Without a folder the store is temporary. With `sync`, each commit waits for the disk."""
        self._temporary = tempfile.TemporaryDirectory(prefix="openbell-") if folder is None else None
        self.folder = Path(self._temporary.name) if self._temporary else folder or Path()
        self.heads: dict[str, Head] = {}
        self._staged: list[object] = []
        self.folder.mkdir(parents=True, exist_ok=True)
        self._db = sqlite3.connect(self.folder / FILE_NAME, isolation_level=None, timeout=0)
        self._cursor = self._db.cursor()
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute(f"PRAGMA synchronous = {'FULL' if sync else 'OFF' if folder is None else 'NORMAL'}")
        if self._db.execute("PRAGMA user_version").fetchone()[0] == 0:
            created = f"INSERT INTO meta VALUES ('created_at', {time.time_ns()})"
            self._db.executescript(f"BEGIN; {_SCHEMA} {created}; PRAGMA user_version = {FORMAT_VERSION}; COMMIT")
        # Real time. Ids that start with it repeat neither after a restart nor in a new store.
        self.created_at: int = self._db.execute("SELECT value FROM meta WHERE key = 'created_at'").fetchone()[0]
        self._last_id = self._load_heads()

    @property
    def is_temporary(self) -> bool:
        return self._temporary is not None

    def _load_heads(self) -> int:
        saved = self._db.execute("SELECT stream, id, position, state FROM streams").fetchall()
        last: int = max([row[1] for row in saved], default=0)
        newer = self._db.execute("SELECT stream, max(id), position, state FROM log WHERE id > ? GROUP BY 1", (last,))
        for stream, row_id, position, state in saved + newer.fetchall():
            self.heads[stream] = Head(row_id, position, state)
            last = max(last, row_id)
        return last

    def append(self, stream: str, position: int, state: bytes, data: bytes, restart: bool = False) -> None:
        """Stage a row. Positions never fall within a stream, unless `restart` cuts it off from its past."""
        self._last_id += 1
        head = self.heads.get(stream)
        previous = 0 if head is None or restart else head.row_id
        self._staged += [self._last_id, stream, previous, position, state, data]
        self.heads[stream] = Head(self._last_id, position, state)

    def commit(self) -> None:
        staged, self._staged = self._staged, []
        most = _ROWS_PER_INSERT * _COLUMNS
        try:
            if len(staged) > most:
                self._cursor.execute("BEGIN")
                for start in range(0, len(staged), most):
                    part = staged[start : start + most]
                    self._cursor.execute(_INSERTS[len(part) // _COLUMNS], part)
                self._cursor.execute("COMMIT")
            elif staged:
                self._cursor.execute(_INSERTS[len(staged) // _COLUMNS], staged)
        except sqlite3.Error as error:
            raise StoreError(f"Cannot write to the store in {self.folder}: {error}") from error

    def read(self, stream: str, position: int) -> Iterator[tuple[int, bytes]]:
        """(position, data) of committed rows, from the last one at or before `position`. Pruned rows are missing."""
        head = self.heads.get(stream)
        row_id = head.row_id if head else 0
        for start in range(len(self._staged) - _COLUMNS, -1, -_COLUMNS):
            if self._staged[start] == row_id:
                row_id = int(str(self._staged[start + 2]))
        chain = self._db.execute(
            """WITH RECURSIVE chain AS (
                   SELECT id, previous, position FROM log WHERE id = ?
                   UNION ALL SELECT log.id, log.previous, log.position FROM log, chain
                   WHERE log.id = chain.previous AND chain.position > ?)
               SELECT id FROM chain ORDER BY id""",
            (row_id, position),
        ).fetchall()
        for row in chain:
            yield from self._db.execute("SELECT position, data FROM log WHERE id = ?", row).fetchall()

    def journal(self, after_id: int = 0) -> Iterator[tuple[int, int, bytes]]:
        """(row id, exchange time at its end, record) of each batch. Commits may come between items."""
        page = "SELECT id, position, data FROM log WHERE id > ? AND stream = ? ORDER BY id LIMIT 16"
        while rows := self._db.execute(page, (after_id, JOURNAL)).fetchall():
            yield from rows
            after_id = rows[-1][0]

    def save_snapshot(self, at: int, data: bytes) -> None:
        """Call between batches."""
        heads = [(stream, head.row_id, head.position, head.state) for stream, head in self.heads.items()]
        try:
            self._db.execute("BEGIN")
            self._db.executemany("REPLACE INTO streams VALUES (?,?,?,?)", heads)
            self._db.execute("INSERT INTO snapshots VALUES (NULL,?,?,?,?)", (self._last_id, at, time.time_ns(), data))
            self._db.execute("COMMIT")
        except sqlite3.Error as error:
            raise StoreError(f"Cannot write to the store in {self.folder}: {error}") from error

    def last_snapshot(self) -> Snapshot | None:
        row = self._db.execute("SELECT log_id, at, data FROM snapshots ORDER BY id DESC LIMIT 1").fetchone()
        return Snapshot(*row) if row else None

    def close(self) -> None:
        self._db.close()
        if self._temporary:
            self._temporary.cleanup()
