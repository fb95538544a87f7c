"""Choosing the column or key behind each field, for logs, feeds and programs alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from uavwatch.intake import vocabulary
from uavwatch.intake.headings import Heading, parse_heading
from uavwatch.intake.identity_fields import identity_columns, is_drones_serial
from uavwatch.intake.vocabulary import Family

Rule = Callable[[Heading], int | None]
POLAR_NAMES = {
    "azimuth": ("azimuth", "az", "bearing"),
    "range": ("range", "slantrange"),
    "elevation": ("elevation", "el"),
    "radial_speed": ("radialspeed", "radialvelocity", "rangerate"),
    "accuracy": ("accuracy",),
}


@dataclass(frozen=True)
class Columns:
    """Where the fields are.

    Attributes
    ----------
    places : the column of each field that the file has. "date" goes with a time of day.
    native : the position has uavwatch's own names, for which metres and seconds are the rule.
    compass : the position is named east and north, so it cannot have y up.
    sure_velocity : the names alone show that the velocity is in the frame of the position.
    """

    places: dict[str, int]
    headings: dict[str, Heading]
    native: bool
    compass: bool
    sure_velocity: bool


def _rank_among(names: tuple[str, ...], heading: Heading) -> int | None:
    return names.index(heading.name) if heading.name in names else None


def _sure_altitude_rank(heading: Heading) -> int | None:
    """Beside a height above the ellipsoid, an altitude that does not say what it is may well be by pressure."""
    return 0 if vocabulary.altitude_rank(heading) == 0 else None


class Chooser:
    """Goes by the names alone. A reader that sees the cells, or can ask the user, overrides the public methods.

    `given` holds the column of each field that is already settled, or None to leave the field unread.
    """

    def __init__(self, header: Sequence[str], given: Mapping[str, int | None]) -> None:
        self.headings = [parse_heading(text) for text in header]
        self.given = given
        self.places = {field: column for field, column in given.items() if column is not None}

    def choose(self) -> Columns:
        position = self._position()
        self.choose_time()
        self._names()
        self._identity()
        self._address()
        self._class()
        self.pick("simulated", partial(_rank_among, ("simulated", "issimulated")), ask=False)
        compass = bool(position and position.compass)
        native = self._named("x", "y") or self._named("lat", "lon") or self._named("azimuth")
        sure_velocity = self._velocity(position, native)
        headings = {field: self.headings[column] for field, column in self.places.items()}
        return Columns(self.places, headings, native, compass, sure_velocity)

    def choose_time(self) -> None:
        self.pick("time", vocabulary.time_rank, ask=False)

    def holds_names(self, rule: Rule, column: int) -> bool:
        return True

    def holds_several_names(self, column: int) -> bool:
        return False

    def holds_heights(self, rule: Rule, column: int) -> bool:
        return True

    def lacks_position(self) -> None:
        """A single message may give only a velocity, or show only that its sensor is alive."""

    def note(self, remark: str) -> None:
        """Take a remark on what was assumed."""

    def title(self, field: str) -> str:
        return repr(self.headings[self.places[field]].text)

    def among_equals(self, field: str, columns: list[int]) -> list[int]:
        """Any one name will do, but an altitude of unknown kind is safer left unknown."""
        return columns if field == "target" else []

    def ambiguity(self, what: str, candidates: list[dict[str, int]]) -> None:
        """If this returns, the first candidate is taken."""
        keys = " or ".join(self.headings[min(columns.values())].text for columns in candidates)
        raise ValueError(f"{what} may be {keys}; name it in the feed's fields")

    def _position(self) -> Family | None:
        local, globe = vocabulary.positions(self.headings), vocabulary.fixes(self.headings)
        if self.places.keys() & {"x", "y"}:
            globe = []
        elif self.places.keys() & {"lat", "lon"}:
            local = []
        elif globe:
            # Only a log in our own names may mix the two kinds of position.
            ours = any(self.headings[family.columns["lat"]].name == "lat" for family in globe)
            local = [family for family in local if ours and family.rank == 0 and not family.compass]
        family = self._adopt(local, ("x", "y"))
        self._adopt(globe, ("lat", "lon"))
        for pair in (("x", "y"), ("lat", "lon")):
            if not self.places.keys() >= {*pair}:
                self.places = {field: column for field, column in self.places.items() if field not in pair}
        self._polar()
        if not self.places.keys() & {"x", "lat", "azimuth"}:
            self.lacks_position()
        if "lat" in self.places:
            self.pick("ellipsoid", vocabulary.ellipsoid_rank, ask=False)
            rule = _sure_altitude_rank if "ellipsoid" in self.places else vocabulary.altitude_rank
            self.pick("alt", rule, partial(self.holds_heights, rule))
            if "z" not in self.places:
                self.pick("height", vocabulary.height_rank, partial(self.holds_heights, vocabulary.height_rank), False)
            self._prefer_height_to_pressure()
        elif "x" in self.places and "z" not in self.places:
            self.pick("z", vocabulary.height_rank, ask=False)
            self.pick("z", vocabulary.altitude_rank, ask=False)
            self.pick("z", vocabulary.ellipsoid_rank, ask=False)
            if "z" in self.places and not self._named("z"):
                self.note(f"z was read from {self.title('z')}")
        return family

    def _prefer_height_to_pressure(self) -> None:
        has_both = self.places.keys() >= {"alt", "height"} and "alt" not in self.given
        if has_both and vocabulary.is_by_pressure(self.headings[self.places["alt"]]):
            self.note(f"{self.title('height')} was used, as {self.title('alt')} changes with the weather")
            del self.places["alt"]

    def _polar(self) -> None:
        """Beside a position, "bearing" is usually the drone's course, so only our own names count there."""
        alone = not self.places.keys() & {"x", "lat"}
        ours = (self._named("x", "y") or self._named("lat", "lon")) and any(h.name == "sensor" for h in self.headings)
        for field, names in POLAR_NAMES.items():
            if (alone or ours) and (field in ("azimuth", "accuracy") or "azimuth" in self.places):
                self.pick(field, partial(_rank_among, names if alone else names[:1]), ask=False)

    def _adopt(self, families: list[Family], pair: tuple[str, str]) -> Family | None:
        if any(field in self.given for field in pair):
            given = {field: self.places[field] for field in pair if field in self.places}
            families = [family for family in families if given and given.items() <= family.columns.items()]
        if not families:
            return None
        best = min(family.rank for family in families)
        family, *rivals = [family for family in families if family.rank == best]
        if rivals:
            self.ambiguity("the position", [option.columns for option in (family, *rivals)])
        self.places |= {field: column for field, column in family.columns.items() if field not in self.given}
        if family.rank > 1 and pair[0] not in self.given:
            self.note(f"the position was read from {self.title(pair[0])} and {self.title(pair[1])}")
        return family

    def _names(self) -> None:
        for field, rule in (("sensor", vocabulary.sensor_rank), ("target", vocabulary.target_rank)):
            self.pick(field, rule, partial(self.holds_names, rule))
            if field in self.places and field not in self.given and not self._named(field):
                self.note(f"{self.title(field)} was read as the {field}; pass --column {field}= if it is not")

    def _identity(self) -> None:
        """With no other name, a serial number names its drone, unless it may be that of the sensor."""
        found = identity_columns(self.headings)
        if found.get("callsign") == self.places.get("target"):
            found.pop("callsign", None)
        self.places |= {field: column for field, column in found.items() if field not in self.given}
        if (serial := self.places.get("serial")) is None or "target" in self.places or "target" in self.given:
            return
        is_remote_id = bool(self.places.keys() & {"operator_id", "pilot_lat"})
        if is_remote_id or is_drones_serial(self.headings[serial]) or self.holds_several_names(serial):
            self.places["target"] = serial

    def _address(self) -> None:
        """Failing all else, a radio's address or the like names its drone. The sensor's own would merge them."""
        if "target" in self.places or "target" in self.given:
            return
        is_receiver = "pilot_lat" in self.places or any("rssi" in heading.words for heading in self.headings)

        def fits(column: int) -> bool:
            rank = vocabulary.address_rank(self.headings[column])
            return rank == 0 or (rank == 1 and is_receiver) or self.holds_several_names(column)

        self.pick("target", vocabulary.address_rank, fits, ask=False)
        if "target" in self.places:
            self.note(f"{self.title('target')} was read as the target; pass --column target= if it is not")

    def _class(self) -> None:
        self.pick("kind", vocabulary.kind_rank, ask=False)
        if "kind" not in self.places:
            self.places.pop("confidence", None)
            return
        self.pick("confidence", vocabulary.confidence_rank, ask=False)

    def _velocity(self, position: Family | None, native: bool) -> bool:
        families = sorted(vocabulary.velocities(self.headings), key=lambda family: family.rank)
        given = {field[1]: self.places[field] for field in ("vx", "vy") if field in self.places}
        families = [family for family in families if given.items() <= family.columns.items()]
        if families:
            found = {f"v{axis}": column for axis, column in families[0].columns.items()}
            self.places |= {field: column for field, column in found.items() if field not in self.given}
        if not self.places.keys() >= {"vx", "vy"}:
            for field in ("vx", "vy", "vz"):
                self.places.pop(field, None)
            return False
        if given or (native and self._named("vx", "vy")):
            return True
        return families[0].compass and (position.compass if position else "x" not in self.places)

    def pick(self, field: str, rule: Rule, fits: Callable[[int], bool] | None = None, ask: bool = True) -> None:
        if field in self.places or field in self.given:
            return
        ranks = {
            column: rank
            for column, heading in enumerate(self.headings)
            if (rank := rule(heading)) is not None
            and column not in self.places.values()
            and (fits is None or fits(column))
        }
        lowest = min(ranks.values(), default=None)
        best = [column for column, rank in ranks.items() if rank == lowest]
        if ask and len(best) > 1:
            best = self.among_equals(field, best)
        if best:
            self.places[field] = best[0]

    def _named(self, *fields: str) -> bool:
        return all(field in self.places and self.headings[self.places[field]].name == field for field in fields)
