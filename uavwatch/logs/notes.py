"""Notes made in a debrief. They are kept in a file beside the log, as a recording is never changed."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from uavwatch.alarms.actions import Action
from uavwatch.logs.recording.folder import NOTES_SUFFIX
from uavwatch.support.errors import LogError
from uavwatch.support.files import decode_text, read_bytes, replacing_text

_VERSION = 1
_LARGEST_FILE = 16 << 20


def notes_path(log: Path) -> Path:
    log = log.resolve() if log.name in ("", "..") else log  # a bag is a folder
    return log.with_name(log.name + NOTES_SUFFIX)


def read_notes(log: Path) -> list[Action]:
    path = notes_path(log)
    if not path.exists():
        return []
    try:
        document = json.loads(decode_text(read_bytes(path, _LARGEST_FILE)))
        notes = [
            Action("note", text=str(note["text"]), time=float(note["time"]), operator=str(note.get("operator") or ""))
            for note in document["notes"]
        ]
        if document["version"] != _VERSION or not all(math.isfinite(note.time) for note in notes):
            raise ValueError
    except ValueError, KeyError, TypeError, RecursionError, OverflowError:
        raise LogError(f"{path}: is not a notes file of version {_VERSION}; mend it or move it away") from None
    return notes


def write_notes(log: Path, notes: Sequence[Action]) -> None:
    entries = [
        {"time": note.time, "text": note.text, **({"operator": note.operator} if note.operator else {})}
        for note in sorted(notes, key=lambda note: note.time)
    ]
    with replacing_text(notes_path(log)) as file:
        json.dump({"version": _VERSION, "notes": entries}, file, indent=1)
