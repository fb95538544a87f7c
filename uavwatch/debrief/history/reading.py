"""One pass through a recording, as it was shown, keeping what the history needs."""

from collections.abc import Callable, Iterable
from pathlib import Path

from uavwatch.debrief.history.drawings import pack_paths, pack_zones
from uavwatch.debrief.history.flight_builder import FlightBuilder
from uavwatch.debrief.history.records import Entry, Recording, Spell
from uavwatch.logs.log import Recorded
from uavwatch.logs.player import Player
from uavwatch.logs.recording.reader import read_recording
from uavwatch.support.errors import LogError

_LAST_DATE = 3e10  # s: as far as every system's calendar goes
_CUT_SHORT = "is still being written, was cut short or is damaged; its flights are listed as far as it could be read"


def read_entry(path: Path, name: str, tick: Callable[[], None]) -> Entry:
    """Raises `OSError` if the trouble is not with what the file holds. `tick` is called often, and may raise."""
    try:
        log = read_recording(path, lambda _: tick())
    except LogError as error:
        return Entry(Recording(name, _cause(error, path)))
    recorded, builder, problem = log.recorded, FlightBuilder(), _CUT_SHORT * bool(log.notes)
    assert recorded is not None
    (start, end), first, last = recorded.span, recorded.sites[0][1], recorded.sites[-1][1]
    if not 0 <= start <= end < _LAST_DATE:
        return Entry(Recording(name, "has times that are not dates"))
    reached = start
    try:
        for snapshot in Player(log, first):
            builder.add(snapshot)
            reached = snapshot.time
            tick()
    except LogError as error:
        problem, end = f"{_cause(error, path)}; its flights are listed up to there", reached
    flights, paths = builder.finish(first.origin, name)
    recording = Recording(
        name=name,
        problem=problem,
        start=start,
        end=end,
        site=first.name,
        last_site=last.name,
        origin=[first.origin.lat, first.origin.lon] if first.origin else None,
        version=2 if recorded.shown else 1,
        continues=recorded.saved_state is not None,
        unwatched=_unwatched(recorded),
        faults=_faults(recorded),
        incidents=builder.incidents,
        notes=[(each.time, each.text, each.operator) for each in recorded.actions if each.kind == "note"],
        flights=flights,
    )
    return Entry(recording, pack_paths(paths, first.origin), pack_zones(last))


def _cause(error: LogError, path: Path) -> str:
    if isinstance(error.__context__, OSError):
        raise error.__context__
    return str(error).removeprefix(f"{path}: ").removeprefix(f"{path.resolve()}: ")


def _unwatched(recorded: Recorded) -> list[Spell]:
    blind = (
        (time, "Every sensor had a fault" * all(each.fault for each in sensors) if sensors else "No sensor had a feed")
        for time, sensors in recorded.health
    )
    paused = [(before, after, "The watch was paused") for before, after in recorded.gaps]
    return sorted([*paused, *_spells(blind, recorded.span[1])])


def _faults(recorded: Recorded) -> list[Spell]:
    """A latched fault stands for as long as nobody acknowledges it, which says nothing of the watch."""
    standing = (
        (time, "; ".join(fault for fault in faults if fault not in latched))
        for time, (faults, latched) in recorded.faults
    )
    return _spells(standing, recorded.span[1])


def _spells(changes: Iterable[tuple[float, str]], end: float) -> list[Spell]:
    """Each stretch in which there was a text, under the one that began it."""
    spells, began = [], None
    for time, text in (*changes, (end, "")):
        if text and not began:
            began = time, text
        elif began and not text:
            spells.append((began[0], time, began[1]))
            began = None
    return spells
