"""Making one flight of the pieces that the parts of a watch hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from os.path import commonprefix

from uavwatch.debrief.history.records import SAME_NAME, SAME_TRACK, Flight, Recording

_FOUND_AFRESH = 10.0  # s: in format version 1 the tracks start again with each part


@dataclass(slots=True)
class _Watch:
    """Its newest part, and the places in the list of those flights that may yet go on."""

    part: Recording
    recent: list[int]


def join_flights(recordings: Iterable[Recording]) -> list[Flight]:
    """`recordings` must be in order of start, as the flights will be."""
    flights: list[Flight] = []
    watches: list[_Watch] = []
    for part in recordings:
        watches = [watch for watch in watches if part.start - watch.part.end <= SAME_TRACK]
        if not (watch := _watch_of(part, watches)):
            watches.append(watch := _Watch(part, []))
        waiting, taken = [at for at in watch.recent if part.start - flights[at].end <= SAME_TRACK], []
        for piece in part.flights:
            if waiting and (at := _beginning_of(piece, part, flights, waiting, watch.part.end)) is not None:
                waiting.remove(at)
                flights[at] = flights[at].followed_by(piece)
            else:
                at = len(flights)
                flights.append(piece)
            taken.append(at)
        watch.part, watch.recent = part, waiting + taken
    return sorted(flights, key=lambda flight: flight.start)


def _watch_of(part: Recording, watches: list[_Watch]) -> _Watch | None:
    """Of two that fit, as when a site is watched twice or a watch was copied, the one with the more similar name."""

    def misfit(watch: _Watch) -> tuple[int, int]:
        return round(part.start - watch.part.end), -len(commonprefix([watch.part.name, part.name]))  # noqa: RUF071

    fitting = [
        watch
        for watch in watches
        if part.continues and (watch.part.last_site, watch.part.origin) == (part.site, part.origin)
        if watch.part.end <= part.start
    ]
    return min(fitting, key=misfit) if len(fitting) > 1 else next(iter(fitting), None)


def _beginning_of(
    piece: Flight, part: Recording, flights: list[Flight], waiting: list[int], last_step: float
) -> int | None:
    """A watch that is started again gives out the same names, so they serve only where the tracks were not kept."""
    for at in waiting:
        if flights[at].keys[1] == piece.keys[0] and piece.start - flights[at].end <= SAME_TRACK:
            return at
    for at in waiting if part.version == 1 and piece.start - part.start < _FOUND_AFRESH else ():
        if flights[at].track == piece.names[0] and last_step - flights[at].end <= SAME_NAME:
            return at
    return None
