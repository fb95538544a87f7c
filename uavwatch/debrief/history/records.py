"""What the history keeps of a flight and of a recording. A change of meaning needs a new `index.VERSION`."""

from collections.abc import Sequence
from typing import NamedTuple

SAME_TRACK = 60.0  # s for which a track may be hidden, and still be on the same flight
SAME_NAME = 2.0  # s within which a new track that takes the name of an old one carries its flight on
NOT_DRONES = "aircraft", "other"

Place = Sequence[float]  # latitude and longitude, or x and y on a site with no origin
Spell = tuple[float, float, str]  # from, to and why


class Flight(NamedTuple):
    """One track, from the first step that showed it to the last. Times are Unix seconds.

    Attributes
    ----------
    names : all that it was shown as, the last one last.
    keys : its first and last track's identity within the watch.
    level, severity, zone : its worst level, the same with a step above for being across the boundary, and for where.
    peak_time, place, recording : when and where it first reached that severity, and the file that holds that step.
        With no warning they are of its start.
    zones : those that it had an alarm for, shelved and authorised ones included, or had permission to be in.
    entered : those of them whose forbidden side it reached.
    remarks : any of "authorised", "shelved", "close to an aircraft" and "lost in alarm".
    kinds : for how many steps it was shown as each kind.
    own : the site's name for it, if it gave the ID of one of its drones.
    pilot : latitude and longitude, which are of the take-off point if `at_take_off`.
    pieces : each recording that holds some of it, with the number of its path there.
    """

    start: float
    end: float
    names: Sequence[str]
    keys: Sequence[str]
    level: int
    severity: int
    zone: str
    peak_time: float
    place: Place | None
    zones: Sequence[str]
    entered: Sequence[str]
    remarks: Sequence[str]
    kinds: dict[str, int]
    simulated: bool
    own: str
    serial: str
    operator: str
    model: str
    callsign: str
    pilot: Place | None
    at_take_off: bool
    recording: str
    pieces: Sequence[tuple[str, int]]

    @property
    def track(self) -> str:
        return self.names[-1]

    @property
    def kind(self) -> str:
        """It is no drone only if it was taken for none most of the time."""
        if len(self.kinds) == 1:
            return next(iter(self.kinds))
        steps = {kind: self.kinds.get(kind, 0) for kind in NOT_DRONES}
        if 2 * sum(steps.values()) > sum(self.kinds.values()):
            return max(steps, key=steps.__getitem__)
        return "drone" if "drone" in self.kinds else "unknown"

    @property
    def category(self) -> str:
        """Why it is not counted: "simulated", "own", "aircraft" or "other". It is empty for one that is."""
        if self.simulated or self.own:
            return "simulated" if self.simulated else "own"
        return kind if (kind := self.kind) in NOT_DRONES else ""

    def followed_by(self, later: Flight) -> Flight:
        worst, piloted = later if later.severity > self.severity else self, later if later.pilot else self
        return worst._replace(
            start=self.start,
            end=later.end,
            names=[*(name for name in self.names if name not in later.names), *later.names],
            keys=(self.keys[0], later.keys[1]),
            zones=[*dict.fromkeys((*self.zones, *later.zones))],
            entered=[*dict.fromkeys((*self.entered, *later.entered))],
            remarks=[*dict.fromkeys((*self.remarks, *later.remarks))],
            kinds={kind: self.kinds.get(kind, 0) + later.kinds.get(kind, 0) for kind in self.kinds | later.kinds},
            own=later.own or self.own,
            serial=later.serial or self.serial,
            operator=later.operator or self.operator,
            model=later.model or self.model,
            callsign=later.callsign or self.callsign,
            pilot=piloted.pilot,
            at_take_off=piloted.at_take_off,
            pieces=[*self.pieces, *later.pieces],
        )


class Recording(NamedTuple):
    """One file. If it is no recording, or none of it can be read, it has a `problem` and nothing else.

    Attributes
    ----------
    name : its path within the folder.
    problem : why some or all of it was not read.
    site, last_site, origin : the site's name at its start and end, and the site's latitude and longitude.
    continues : it carries on from an earlier recording.
    unwatched : the spells in which the watch was paused, or every sensor had a fault.
    faults : the other spells in which a fault stood.
    incidents : whether a real track had an alarm, or came close to an aircraft.
    notes : the time, text and operator of each that was made during the watch.
    """

    name: str
    problem: str = ""
    start: float = 0.0
    end: float = 0.0
    site: str = ""
    last_site: str = ""
    origin: Place | None = None
    version: int = 0
    continues: bool = False
    unwatched: Sequence[Spell] = ()
    faults: Sequence[Spell] = ()
    incidents: bool = False
    notes: Sequence[tuple[float, str, str]] = ()
    flights: Sequence[Flight] = ()


class Entry(NamedTuple):
    """A recording, with its flights' paths and its zones as `drawings` packs them."""

    recording: Recording
    paths: bytes = b""
    zones: bytes = b""
