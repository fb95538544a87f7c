"""Choosing the column behind each field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from uavwatch.logs.tables import dates, polar, vocabulary
from uavwatch.logs.tables.headings import Heading, parse_heading
from uavwatch.logs.tables.numbers import NOT_MEASURED, is_number
from uavwatch.logs.tables.options import Reading, quoted
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.logs.tables.vocabulary import Family

Rule = Callable[[Heading], int | None]
_MOST_CHOICES = 12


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
    text_time: bool
    native: bool
    compass: bool
    sure_velocity: bool


def choose_columns(sheet: Sheet, reading: Reading) -> Columns:
    return _Chooser(sheet, reading).choose()


def find_header(header: list[str], wanted: str) -> int | None:
    """A column by its header, by its header in any case, or by its number from 1."""
    for spelling in (
        str.strip,
        lambda text: text.strip("#% ").casefold(),
        lambda text: parse_heading(text).name,
    ):
        names = [spelling(text) for text in header]
        if spelling(wanted) and spelling(wanted) in names:
            return names.index(spelling(wanted))
    numbers = [str(column + 1) for column in range(len(header))]
    return numbers.index(wanted) if wanted in numbers else None


def _rank_among(names: tuple[str, ...], heading: Heading) -> int | None:
    return names.index(heading.name) if heading.name in names else None


class _Chooser:
    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        self.headings = [parse_heading(text) for text in sheet.header]
        self.given = reading.options.columns
        self.places = {field: self._find(wanted) for field, wanted in self.given.items() if wanted}

    def choose(self) -> Columns:
        position = self._position()
        text_time = self._time()
        self._names()
        compass = bool(position and position.compass)
        native = self._named("x", "y") or self._named("lat", "lon") or self._named("azimuth")
        sure_velocity = self._velocity(position, native)
        headings = {field: self.headings[column] for field, column in self.places.items()}
        return Columns(self.places, headings, text_time, native, compass, sure_velocity)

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
            raise self._missing("position (x and y, lat and lon, or azimuth)", "--column x=HEADER --column y=HEADER")
        if "lat" in self.places:
            self._pick("alt", vocabulary.altitude_rank)
            if "z" not in self.places:
                self._pick("height", vocabulary.height_rank, ask=False)
        elif "x" in self.places and "z" not in self.places:
            self._pick("z", vocabulary.height_rank, ask=False)
            self._pick("z", vocabulary.altitude_rank, ask=False)
            if "z" in self.places and not self._named("z"):
                self.reading.note(f"z was read from {self._quoted('z')}")
        return family

    def _polar(self) -> None:
        """Beside a position, "bearing" is usually the drone's course, so only our own names count there."""
        alone = not self.places.keys() & {"x", "lat"}
        ours = (self._named("x", "y") or self._named("lat", "lon")) and any(h.name == "sensor" for h in self.headings)
        for field, names in polar.NAMES.items():
            if (alone or ours) and (field in ("azimuth", "accuracy") or "azimuth" in self.places):
                self._pick(field, partial(_rank_among, names if alone else names[:1]), ask=False)

    def _adopt(self, families: list[Family], pair: tuple[str, str]) -> Family | None:
        if any(field in self.given for field in pair):
            given = {field: self.places[field] for field in pair if field in self.places}
            families = [family for family in families if given and given.items() <= family.columns.items()]
        if not families:
            return None
        best = min(family.rank for family in families)
        family, *rivals = [family for family in families if family.rank == best]
        if rivals:
            raise self._which("the position", [option.columns for option in (family, *rivals)])
        self.places |= {field: column for field, column in family.columns.items() if field not in self.given}
        if family.rank > 1 and pair[0] not in self.given:
            self.reading.note(f"the position was read from {self._quoted(pair[0])} and {self._quoted(pair[1])}")
        return family

    def _time(self) -> bool:
        if "frame" not in self.places:
            self._pick("time", vocabulary.time_rank, self._holds_times)
            self._pick("time", vocabulary.time_rank, ask=False)  # so that the error can name the bad cells
        if "time" not in self.places:
            self._pick("frame", vocabulary.frame_rank)
            if "frame" not in self.places:
                raise self._missing("time", "--column time=HEADER")
            return False
        self.places.pop("frame", None)
        if self._mostly(self.places["time"], dates.is_time_of_day):
            self._pick(
                "date",
                lambda heading: 0 if {"date", "day"} & {*heading.words} else None,
                lambda column: self._mostly(column, dates.is_date),
                ask=False,
            )
        return self._mostly(self.places["time"], dates.is_moment)

    def _names(self) -> None:
        for field, rule in (("sensor", vocabulary.sensor_rank), ("target", vocabulary.target_rank)):
            self._pick(field, rule, partial(self._holds_names, rule))
            if field in self.places and field not in self.given and not self._named(field):
                self.reading.note(f"{self._quoted(field)} was read as the {field}; pass --column {field}= if it is not")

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

    def _pick(self, field: str, rule: Rule, fits: Callable[[int], bool] | None = None, ask: bool = True) -> None:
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
            raise self._which(f"the {field}", [{field: column} for column in best])
        if best:
            self.places[field] = best[0]

    def _holds_times(self, column: int) -> bool:
        return self._mostly(column, lambda cell: is_number(cell) or dates.is_moment(cell))

    def _holds_names(self, rule: Rule, column: int) -> bool:
        """Under a loose header such as "id", a row counter or a bearing must not become a fleet."""
        if (rule(self.headings[column]) or 0) < 2:
            return True
        cells = self.sheet.examples(column)
        if self.headings[column].name == "track" and self._mostly(column, is_number):
            return False
        return 0 < len({*cells}) <= len(cells) / 2

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        cells = [cell for cell in self.sheet.examples(column) if cell.lower() not in NOT_MEASURED][:50]
        return bool(cells) and sum(map(test, cells)) * 2 >= len(cells)

    def _named(self, *fields: str) -> bool:
        return all(field in self.places and self.headings[self.places[field]].name == field for field in fields)

    def _quoted(self, field: str) -> str:
        return quoted(self.sheet.header[self.places[field]])

    def _find(self, wanted: str) -> int:
        column = find_header(self.sheet.header, wanted)
        if column is None:
            raise self.reading.error(f"line {self.sheet.line}: no column {quoted(wanted)} among {self._listed()}")
        return column

    def _listed(self) -> str:
        header = self.sheet.header
        return ", ".join(map(quoted, header[:8])) + (f" and {len(header) - 8} more" if len(header) > 8 else "")

    def _missing(self, what: str, option: str) -> Exception:
        return self.reading.error(f"line {self.sheet.line}: no {what} among {self._listed()}; pass {option}")

    def _which(self, what: str, candidates: list[dict[str, int]]) -> Exception:
        header = self.sheet.header
        answers = []
        for candidate in candidates[:_MOST_CHOICES]:
            names = {
                field: header[column] if find_header(header, header[column]) == column else str(column + 1)
                for field, column in candidate.items()
            }
            label = ", ".join(name if name in header else f"column {name}" for name in names.values())
            answers.append((label, {"columns": {**names, **self.given}}))
        field = next(iter(candidates[0]))
        return self.reading.ask(
            f"line {self.sheet.line}: {what} may be {' or '.join(quoted(label) for label, _ in answers)}; "
            f"pass --column {field}=HEADER",
            f"Where is {what}?",
            answers,
        )
