"""Downloaded tiles on disk, a file each. When the room is used up, those longest unseen go."""

import hashlib
import json
import os
import threading
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

MOST_BYTES = 500_000_000
_KEPT_SHARE = 0.9  # so that the folder is not listed for every new tile
_BLOCK = 4096  # bytes that the smallest file takes


class Stored(NamedTuple):
    """`expires` is in Unix seconds. `validators` are the headers that ask whether the tile has changed."""

    data: bytes
    expires: float
    validators: dict[str, str]


class TileCache:
    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self.folder = platformdirs.user_cache_path("uavwatch", appauthor=False) / "tiles"
        self._most_bytes = most_bytes
        self._bytes: int | None = None
        self._lock = threading.Lock()

    def get(self, address: str) -> Stored | None:
        path = self._path(address)
        try:
            head, _, data = path.read_bytes().partition(b"\n")
            expires, validators, length = json.loads(head)
            stored = Stored(data, float(expires), dict(validators))
        except OSError, ValueError, TypeError:
            return None
        with suppress(OSError):
            os.utime(path)
        return stored if len(data) == length else None

    def put(self, address: str, tile: Stored) -> None:
        """It may raise an OSError."""
        content = json.dumps([tile.expires, tile.validators, len(tile.data)]).encode() + b"\n" + tile.data
        self.folder.mkdir(parents=True, exist_ok=True)
        scratch = self.folder / f"{uuid.uuid4().hex}.part"
        with self._lock:
            try:
                scratch.write_bytes(content)
                scratch.replace(self._path(address))
            finally:
                scratch.unlink(missing_ok=True)
            if self._bytes is not None:
                self._bytes += _room(len(content))
            if self._bytes is None or self._bytes > self._most_bytes:
                self._bytes = self._prune()

    def forget(self, address: str) -> None:
        with suppress(OSError):
            self._path(address).unlink()

    def _path(self, address: str) -> Path:
        return self.folder / hashlib.sha256(address.encode()).hexdigest()[:32]

    def _prune(self) -> int:
        files = []
        for path in self.folder.iterdir():
            with suppress(OSError):  # another window may be pruning too
                files.append(((status := path.stat()).st_mtime_ns, _room(status.st_size), path))
        total = sum(size for _, size, _ in files)
        for _, size, path in sorted(files) if total > self._most_bytes else ():
            if total <= _KEPT_SHARE * self._most_bytes:
                break
            with suppress(OSError):
                path.unlink()
                total -= size
        return total


def _room(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK
