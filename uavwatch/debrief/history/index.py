"""The SQLite cache of what each recording holds. Whatever is wrong with it costs only the time to read them again."""

import hashlib
import json
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from pathlib import Path

import platformdirs

from uavwatch.debrief.history.records import Entry, Flight, Recording

VERSION = 1
_WAIT = 10.0  # s, for another process to finish writing one row
_DAMAGED = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
_TABLES = (
    "CREATE TABLE recordings (name BLOB PRIMARY KEY, stamp TEXT, summary BLOB, paths BLOB, zones BLOB, checksum INT)",
    "CREATE TABLE zones (digest BLOB PRIMARY KEY, outlines BLOB)",  # which most of a site's recordings share
)
# Fields are stored by position, so an index of other fields is of another version too.
_LAYOUT = zlib.crc32(repr((VERSION, _TABLES, Recording._fields, Flight._fields)).encode()) >> 1


def index_path(folder: Path) -> Path:
    """Never in the folder itself, which may be read-only or shared, nor in a cache that the system may empty."""
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    return platformdirs.user_data_path("uavwatch", appauthor=False) / "history" / f"{name}.sqlite"


def stamp_of(status: os.stat_result) -> str:
    """What changes when a file does."""
    return f"{status.st_size} {status.st_mtime_ns}"


class Index:
    """No method fails. If the file cannot be used, `trouble` says why, and nothing more is stored.

    Each call is one short transaction on its own connection, so any thread or process may make one at any time.
    """

    def __init__(self, folder: Path) -> None:
        self.path, self.trouble = index_path(folder), ""

    def load(self, name: str | None = None) -> dict[str, tuple[str, Entry]]:
        """The stamp and entry of every file, or of the one named. SQLite does not notice damage within a value."""

        def read(database: sqlite3.Connection) -> dict[str, tuple[str, Entry]]:
            outlines = (row[0] for row in database.execute("SELECT outlines FROM zones"))
            zones, entries = {_digest(each): each for each in outlines if isinstance(each, bytes)}, {}
            which = ("WHERE name = ?", [os.fsencode(name)]) if name else ("", [])
            query = f"SELECT stamp, summary, paths, zones, checksum FROM recordings {which[0]}"
            for stamp, summary, paths, digest, checksum in database.execute(query, which[1]):
                with suppress(TypeError):
                    if digest in zones and checksum == _checksum(summary, paths):
                        recording = _from_json(summary)
                        entries[recording.name] = stamp, Entry(recording, paths, zones[digest])
            return entries

        return self._transact(read, "DEFERRED") or {}

    def store(self, stamp: str, entry: Entry) -> None:
        summary, digest = json.dumps(entry.recording, separators=(",", ":")).encode(), _digest(entry.zones)
        row = os.fsencode(entry.recording.name), stamp, summary, entry.paths, digest, _checksum(summary, entry.paths)

        def write(database: sqlite3.Connection) -> None:
            database.execute("INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, ?, ?, ?)", row)
            database.execute("INSERT OR REPLACE INTO zones VALUES (?, ?)", (digest, entry.zones))

        self._transact(write)

    def forget(self, names: Iterable[str]) -> None:
        """What has been deleted must not live on here."""
        rows = [(os.fsencode(name),) for name in names]

        def delete(database: sqlite3.Connection) -> None:
            database.execute("PRAGMA secure_delete = ON")
            database.executemany("DELETE FROM recordings WHERE name = ?", rows)
            database.execute("DELETE FROM zones WHERE digest NOT IN (SELECT zones FROM recordings)")

        if rows:
            self._transact(delete)

    def _transact[Result](self, work: Callable[[sqlite3.Connection], Result], mode: str = "IMMEDIATE") -> Result | None:
        for last_try in () if self.trouble else (False, False, True):
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with closing(sqlite3.connect(self.path, timeout=_WAIT, isolation_level=None)) as database, database:
                    database.text_factory = lambda text: text.decode(errors="replace")
                    _lay_out(database)
                    database.execute(f"BEGIN {mode}")
                    return work(database)
            except (sqlite3.Error, OSError, UnicodeError, MemoryError) as error:
                code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
                if last_try or code == sqlite3.SQLITE_BUSY:
                    self.trouble = f"{self.path}: cannot be used, so the next search will be slow too: {error}"
                    break
                if code in _DAMAGED and not isinstance(error, OSError):
                    with suppress(OSError):
                        self.path.unlink()
        return None


def _lay_out(database: sqlite3.Connection) -> None:
    def version() -> int:
        return int(database.execute("PRAGMA user_version").fetchone()[0])

    if version() != _LAYOUT:
        database.execute("BEGIN IMMEDIATE")
        if version() != _LAYOUT:  # unless another process has just done it
            for statement in ("DROP TABLE IF EXISTS recordings", "DROP TABLE IF EXISTS zones", *_TABLES):
                database.execute(statement)
            database.execute(f"PRAGMA user_version = {_LAYOUT}")
        database.commit()


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:12]


def _checksum(summary: bytes, paths: bytes) -> int:
    return zlib.crc32(paths, zlib.crc32(summary))


def _from_json(summary: bytes) -> Recording:
    fields = json.loads(summary.decode())
    fields[-1] = [*map(Flight._make, fields[-1])]
    return Recording._make(fields)
