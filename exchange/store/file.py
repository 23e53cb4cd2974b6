"""Opening the store's SQLite file, and telling the user plainly when that or a write fails."""

import shutil
import sqlite3
import time
from pathlib import Path
from typing import Final

FORMAT_VERSION: Final = 1
FILE_NAME: Final = "openbell.sqlite"
TAIL_NAME: Final = "openbell.tail"

_APPLICATION_ID: Final = int.from_bytes(b"BELL", "big")
_CHECKED_BYTES: Final = 256 * 1024 * 1024  # reading all of a larger file would make a restart slow
_SCHEMA: Final = f"""
CREATE TABLE meta (key TEXT PRIMARY KEY, value) WITHOUT ROWID;
CREATE TABLE log (id INTEGER PRIMARY KEY, stream TEXT, previous INTEGER, position INTEGER, state BLOB, data BLOB);
CREATE TABLE streams (stream TEXT PRIMARY KEY, id INTEGER, position INTEGER, state BLOB) WITHOUT ROWID;
CREATE TABLE snapshots (id INTEGER PRIMARY KEY, log_id INTEGER, at INTEGER, saved_at INTEGER, crc INTEGER, data BLOB);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
"""


class StoreError(Exception):
    """The store cannot be opened, read or written. `str()` tells the user what to do."""


def damaged(folder: Path, detail: object) -> StoreError:
    return StoreError(f"The store in {folder} is damaged ({detail}). Restore a copy, or give another --data-dir")


def unwritable(folder: Path, detail: object) -> StoreError:
    advice = "Make room on the disk and start again; all that was acknowledged is stored"
    return StoreError(f"Cannot write to the store in {folder} ({detail}). {advice}")


def explained(folder: Path, error: sqlite3.Error) -> StoreError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return StoreError(f"Another process is using the store in {folder}. Stop it, or give another --data-dir")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return unwritable(folder, error)
    if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
        return StoreError(f"Cannot open {folder / FILE_NAME} for writing ({error}). Check who owns --data-dir")
    return damaged(folder, error)


def connect(folder: Path, synchronous: str) -> sqlite3.Connection:
    """Open the store or create it, and lock it until it is closed. Raises StoreError or sqlite3.Error."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot make the folder {folder} for --data-dir: {error.strerror}") from None
    db = sqlite3.connect(folder / FILE_NAME, isolation_level=None, timeout=0)
    try:
        # Holding the lock keeps a second venue out, and spares each commit the system calls that take it.
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.execute(f"PRAGMA synchronous = {synchronous}")
        # Many builds zero what is deleted, which would write a pruned day out again while all clients wait.
        db.execute("PRAGMA secure_delete = FAST")
        is_new = db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0
        if not is_new:
            _check(db, folder)
        db.execute("PRAGMA journal_mode = WAL")
        if is_new:
            db.executescript(f"BEGIN; {_SCHEMA} INSERT INTO meta VALUES ('created_at', {time.time_ns()}); COMMIT")
    except BaseException:
        db.close()
        raise
    return db


def _check(db: sqlite3.Connection, folder: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise StoreError(f"{folder / FILE_NAME} is not an Openbell store. Give another --data-dir")
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        newer = f"has format {version}, from a newer Openbell; this one reads up to {FORMAT_VERSION}"
        raise StoreError(f"The store in {folder} {newer}. Upgrade, or give another --data-dir")
    if (folder / FILE_NAME).stat().st_size <= _CHECKED_BYTES:
        verdict = db.execute("PRAGMA quick_check(1)").fetchone()[0]
        if verdict != "ok":
            raise damaged(folder, verdict.splitlines()[-1])


def copy_store(source: Path, target: Path) -> None:
    """Copy a store without opening it, since even a reader would change its folder."""
    files = [source / FILE_NAME, source / f"{FILE_NAME}-wal", source / TAIL_NAME]
    if not files[0].is_file():
        raise StoreError(f"{source} holds no {FILE_NAME}; give the folder that was the venue's --data-dir")
    try:
        target.mkdir(parents=True, exist_ok=True)
        before = _stamps(files)
        for file in before:
            shutil.copyfile(file, target / file.name)
        if _stamps(files) != before:
            raise StoreError(f"The store in {source} changed while it was copied. Stop its venue first")
    except OSError as error:
        raise StoreError(f"Cannot copy the store in {source}: {error.strerror}") from None


def _stamps(files: list[Path]) -> dict[Path, tuple[int, int]]:
    return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()}
