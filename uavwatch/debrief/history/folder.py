"""The history of a folder: what the index knows of its files, and what has to be read afresh."""

import logging
import os
import stat
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from uavwatch.debrief.history.index import Index, stamp_of
from uavwatch.debrief.history.joining import join_flights
from uavwatch.debrief.history.records import Entry, Flight, Recording
from uavwatch.logs.recording.folder import DELETED, MAGIC, NOTES_SUFFIX
from uavwatch.support.errors import UavwatchError

Progress = Callable[[int, int], None]  # is given the recordings read so far and to be read. It may raise, to cancel
_NO_RECORDING = "is not a recording"


@dataclass(frozen=True)
class History:
    """`entries` has the recordings by name, in order of start. `remarks` name each file that was not read whole."""

    folder: Path
    entries: dict[str, Entry]
    flights: list[Flight]
    remarks: list[str]

    @cached_property
    def sites(self) -> dict[str, str]:
        """The site of each recording. Namesakes in different places are told apart by their origins."""
        keys = {name: (each.recording.last_site, _rough(each.recording)) for name, each in self.entries.items()}
        namesakes = Counter(site for site, _ in set(keys.values()))
        return {name: f"{site} ({where})" if namesakes[site] > 1 else site for name, (site, where) in keys.items()}


def refuse_recording(output: Path) -> None:
    """No export may replace a recording or its notes."""
    with suppress(OSError):
        if output.name.endswith(NOTES_SUFFIX) or (output.is_file() and _head(output) == MAGIC):
            raise UavwatchError(f"{output}: is a recording or its notes; choose another name for the output")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(MAGIC))


def _rough(recording: Recording) -> str:
    return ", ".join(f"{degrees:z.2f}" for degrees in recording.origin) if recording.origin else "no origin"


def read_history(folder: Path, progress: Progress = lambda *_: None, read_new: bool = True) -> History:
    """Of the folder and those within it. Without `read_new`, it leaves out the files that the index does not know."""
    folder, remarks = folder.absolute(), list[str]()
    try:
        files = dict(_walk(str(folder), "", remarks, {os.path.realpath(folder)}))
    except OSError as error:
        raise UavwatchError(f"{folder}: cannot be read as a folder of recordings: {error.strerror}") from None
    files = {
        name: stamp
        for name, stamp in files.items()
        if not (name.endswith(NOTES_SUFFIX) and name.removesuffix(NOTES_SUFFIX) in files)
    }
    index = Index(folder)
    known = index.load()
    index.forget(known.keys() - files.keys())
    entries = {name: entry for name, (stamp, entry) in known.items() if files.get(name) == stamp}
    new = sorted(files.keys() - entries.keys(), reverse=True) if read_new else []
    for done, name in enumerate(new):
        entries[name] = _entry(index, folder, name, files[name], partial(progress, done, len(new)))
    ordered = sorted(entries.values(), key=lambda entry: (entry.recording.start, entry.recording.name))
    remarks += [f"{folder / each.name}: {each.problem}" for each, *_ in ordered if each.problem]
    readable = {entry.recording.name: entry for entry in ordered if entry.recording.version}
    recordings = [entry.recording for entry in readable.values()]
    remarks += _copies(folder, recordings, files)
    return History(folder, readable, join_flights(recordings), sorted(remarks) + [index.trouble] * bool(index.trouble))


def holds_incidents_or_notes(recording: Path) -> bool:
    """Whether a real track had an alarm in it, or anyone has made a note, in it or beside it.

    It is also true of a file that cannot be read whole, of which nothing can be ruled out. A recording that is new to
    the index is read, which takes seconds.
    """
    recording = recording.absolute()
    try:
        held = recording_in(recording.parent, recording.name)
        noted = recording.with_name(recording.name + NOTES_SUFFIX).exists()
    except OSError:
        return True
    return bool(noted or held.problem or held.incidents or held.notes)


def recording_in(folder: Path, name: str, tick: Callable[[], None] = lambda: None) -> Recording:
    """From the index if it is there. Raises `OSError` if there is no such file."""
    return _entry(Index(folder), folder, name, stamp_of((folder / name).stat()), tick).recording


def _walk(folder: str, prefix: str, remarks: list[str], seen: set[str]) -> Iterator[tuple[str, str]]:
    """Each file's name and stamp."""
    with os.scandir(folder) as listing:
        items = list(listing)
    for item in items:
        try:
            status = item.stat()
            if stat.S_ISREG(status.st_mode):
                yield prefix + item.name, stamp_of(status)
            elif not stat.S_ISDIR(status.st_mode):
                remarks.append(f"{item.path}: {_NO_RECORDING}")
            elif (real := os.path.realpath(item.path)) not in seen:
                seen.add(real)
                yield from _walk(item.path, prefix + item.name + os.sep, remarks, seen)
        except OSError as error:
            remarks.append(f"{item.path}: cannot be read: {error.strerror}")


def _entry(index: Index, folder: Path, name: str, stamp: str, tick: Callable[[], None]) -> Entry:
    """`stamp` is from before the reading, so that a file which grows meanwhile is read again next time."""
    tick()
    if (known := index.load(name).get(name)) and known[0] == stamp:  # another process may have read it
        return known[1]
    try:
        if (head := _head(folder / name)) == MAGIC:
            from uavwatch.debrief.history.reading import read_entry  # it brings in the engine

            entry = read_entry(folder / name, name, tick)
        elif Path(name).name == DELETED:
            entry = Entry(Recording(name, "lists old recordings that were deleted; their times count as not watched"))
        else:
            entry = Entry(Recording(name, _NO_RECORDING if head else "is empty"))
    except OSError as error:  # which may pass with no change to the file, so it is not kept
        return Entry(Recording(name, f"cannot be read: {error.strerror}"))
    except Exception as error:  # one strange file must not hide a year of flights
        logging.getLogger(__name__).exception("%s could not be indexed", folder / name)
        return Entry(Recording(name, f"cannot be read: unexpected {type(error).__name__}: {error}"))
    index.store(stamp, entry)
    return entry


def _copies(folder: Path, recordings: list[Recording], stamps: dict[str, str]) -> Iterator[str]:
    firsts: dict[tuple[float, float, str], str] = {}
    for each in recordings:
        first = firsts.setdefault((each.start, each.end, stamps[each.name].partition(" ")[0]), each.name)
        if first != each.name and each.flights:
            yield f"{folder / each.name}: seems to be a copy of {first}, so its flights are listed twice"
