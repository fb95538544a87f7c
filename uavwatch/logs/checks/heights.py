"""Each drone's heights over a whole log, against each other, the site's ground and what can fly."""

from functools import cached_property

import numpy as np

from uavwatch.intake.heights import NEAR_GROUND, deepest, is_absurd, is_below_ground, zero_of
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Reports
from uavwatch.logs.checks.streams import Streams, places_from
from uavwatch.logs.remarks import warning
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.wording import plural

_TITLES = {"alt": "altitude", "ellipsoid": "ellipsoid height", "height": "height above take-off", "z": "z"}
_JUMP_FROM_ZERO, _CLEAR_CLIMB, _CLEAR_TRAVEL, _AT_REST, _SAME = 20.0, 10.0, 15.0, 3.0, 0.2  # m
_FASTEST_CLIMB, _SUSTAINED = 100.0, 5  # m/s, and for how many seconds on end
_PLACEHOLDERS = -1.0, 999.0, 9999.0, 9999.9
_DRIFT = 20.0  # m between a barometer and satellites
_GENTLE, _HILLY = 0.01, 0.2  # slopes
_IF_ONE_IS_TRUE = "; pass --column alt= or --column height= to leave out the false one"
_IF_VALLEY = "; if the ground does fall so far, give the site's origin a relief"
_IF_TERRAIN = "; check that it and the site's terrain are in metres above sea level"


def without_placeholders(alt: Floats) -> Floats:
    """An altitude less what loggers write when they have none: absurd values, and zeros that no climb leads from."""
    is_zero, alt = alt == 0, np.where(is_absurd(alt), np.nan, alt)
    return alt if (np.abs(alt[~is_zero]) < _JUMP_FROM_ZERO).any() else np.where(is_zero, np.nan, alt)


def check_heights(reports: Reports, site: Site | None) -> list[str]:
    """Takes out the heights that cannot be true, so that the next best is used or none."""
    fields = [field for field in _TITLES if field in reports.numbers]
    if not fields:
        return []
    check = _Check(reports, site)
    for field in fields:
        check.zeros(field)
    for field in fields:
        check.constant_in_a_climb(field)
        if field != "z":
            check.constant_on_the_move(field)
            check.too_quick(field)
        if site and site.origin:
            check.against_ground(field)
    if site and "height" in fields:
        for field in (field for field in fields if field in ("alt", "ellipsoid")):
            check.at_odds(field)
    return check.notes()


class _Check:
    def __init__(self, reports: Reports, site: Site | None) -> None:
        self._reports, self._streams, self._numbers = reports, Streams(reports), reports.numbers
        self._site, self._origin = site, site.origin if site else None
        self._outdoors = site is not None and site.preset == "outdoor"
        self._notes: list[str] = []
        self._dropped: list[tuple[Flags, str, str]] = []

    def zeros(self, field: str) -> None:
        streams, values = self._streams, self._numbers[field]
        if not (is_zero := (values == 0) & streams.sound).any():
            return
        nearest = streams.least(np.where(is_zero, np.nan, np.abs(values)))
        if field in ("alt", "ellipsoid"):
            self._drop(field, np.isnan(nearest), "is always 0")
            self._fill(field, is_zero & (nearest >= _JUMP_FROM_ZERO)[streams.codes])
        elif "lat" in self._numbers or self._outdoors:  # indoors, things do run on the floor
            if field == "z" and "lat" in self._numbers and not self._reports.by_field_names:
                return  # there it is an offset
            self._drop(field, np.isnan(nearest) & (streams.travel > _CLEAR_TRAVEL), "is always 0")

    def constant_in_a_climb(self, field: str) -> None:
        streams, values = self._streams, self._numbers[field]
        if not (constant := streams.spread(values) == 0).any():
            return
        known = np.isfinite(values)
        climbs = streams.total(known & (np.abs(self._reports["vz"]) > 1)) > np.maximum(streams.total(known) / 10, 4)
        for other in (self._numbers.keys() & _TITLES.keys()) - {field} if field != "z" else ():
            climbs |= streams.spread(np.where(known, self._numbers[other], np.nan)) > _CLEAR_CLIMB
        self._drop(field, constant & climbs, "never changes, though the drone climbs")

    def constant_on_the_move(self, field: str) -> None:
        """A drone may hold its height, so one that never changes stands, unless it is unlikely or spares a warning."""
        streams, values = self._streams, self._numbers[field]
        if not (constant := streams.spread(values) == 0).any():
            return
        moving, level = constant & (streams.travel > _CLEAR_TRAVEL), streams.least(values)
        z = level + zero_of(field, self._origin)
        self._drop(field, moving & np.isin(level, _PLACEHOLDERS), "is a stand-in for none")
        if field == "height":
            self._drop(field, moving & (z < _AT_REST), "stays at the ground, though the drone moves")
        else:
            self._drop(field, moving & (np.abs(z) < 1), "stays that of the ground, though the drone moves")
        is_crewed = streams.total(self._reports["kind"] == Kind.AIRCRAFT) > 0  # autopilots do hold a flight level
        self._drop(
            field, moving & self._spares_a_warning(z) & ~is_crewed, "never changes, and would clear it of a zone"
        )
        if field != "height" and (moving & (z > 0)).any():
            self._note_if_constant(field)

    def _note_if_constant(self, field: str) -> None:
        if np.ptp(values := self._numbers[field][self._streams.sound]) == 0:
            finding = f"the {_TITLES[field]} is {values[0]:g} m throughout, and was taken as true"
            self._notes.append(f"{finding}; pass --column {field}= if it was not measured")

    def too_quick(self, field: str) -> None:
        streams, values = self._streams, self._numbers[field]
        if not (wide := streams.spread(values) > _FASTEST_CLIMB * _SUSTAINED).any():
            return
        rows = streams.in_order(wide[streams.codes] & np.isfinite(values) & streams.named)
        time = self._reports["time"]
        rows = rows[np.diff(np.floor(time[rows]), prepend=np.nan) != 0]
        rates = np.where(np.diff(streams.codes[rows]) == 0, np.diff(values[rows]) / np.diff(time[rows]), 0)
        sums = np.cumsum(np.concatenate([[0], np.sign(rates) * (np.abs(rates) > _FASTEST_CLIMB)]))
        starts = rows[:-_SUSTAINED][np.abs(sums[_SUSTAINED:] - sums[:-_SUSTAINED]) == _SUSTAINED]
        quick = np.bincount(streams.codes[starts], minlength=streams.count + 1) > 0
        self._drop(
            field, quick, f"changes by over {_FASTEST_CLIMB:.0f} m/s", "; pass --length-unit if it is not metres"
        )

    def against_ground(self, field: str) -> None:
        streams, origin, reports = self._streams, self._origin, self._reports
        if origin is None or np.isnan(zero := zero_of(field, origin)):
            return
        if field == "alt" and is_below_ground(zero, origin):
            is_copy = streams.most(np.abs(reports["alt"] - reports["height"])) < _SAME
            self._numbers["alt"] = np.where(is_copy[streams.codes], np.nan, reports["alt"])
        z = reports[field] + zero
        if field == "height":  # it is not from the origin's level, so the terrain cannot show it to be underground
            origin = origin.as_given()
        if not (origin.ground or (z < -NEAR_GROUND).any()):
            return
        buried = streams.total(z < -deepest(origin, *self._places)) / np.maximum(streams.total(np.isfinite(z)), 1)
        # One sensor's unnamed reports may be of many things, and a radar's heights are rough.
        underground = buried > np.where((streams.total(streams.named) > 0) & (field != "z"), 0.1, 0.5)
        if field == "alt" and is_below_ground(zero, origin):
            self._above_take_off(underground)
        self._drop(field, underground, "is underground", _IF_TERRAIN if origin.ground else _IF_VALLEY)

    def at_odds(self, field: str) -> None:
        """An altitude less the height is the ground, which changes only as the land does. Either may be false."""
        streams, relief = self._streams, self._origin.relief if self._origin else None
        ground = np.where(streams.named, self._numbers[field] - self._numbers["height"], np.nan)
        allowed = _DRIFT + (_HILLY * streams.travel if relief is None else 2 * relief + _GENTLE * streams.travel)
        if self._site and self._site.ground:
            allowed = np.fmax(allowed, _DRIFT + streams.spread(self._ground))
        if not (streams.spread(ground) > allowed).any():
            return
        # Against the mean too, since a first fix is often far out.
        mean = np.bincount(streams.codes, np.nan_to_num(ground), streams.count + 1) / streams.total(np.isfinite(ground))
        shares = (
            streams.total(np.abs(ground - level[streams.codes]) > allowed[streams.codes] * part)
            / streams.total(np.isfinite(ground))
            for level, part in ((streams.first(ground), 1.0), (mean, 0.5))
        )
        false = np.minimum(*shares) > 0.1
        self._drop(field, false, "and the height above take-off do not rise and fall together", _IF_ONE_IS_TRUE)
        self._numbers["height"] = np.where(false[streams.codes], np.nan, self._numbers["height"])

    def notes(self) -> list[str]:
        usable = [field for field in _TITLES if field in self._numbers]
        left = np.logical_or.reduce([np.isfinite(self._numbers[field]) for field in usable])
        notes = []
        for rows, finding, advice in self._dropped:
            outcome = "another height was used" if left[rows].all() else "heights are unknown"
            notes.append(warning(f"{finding}, so {outcome}{advice}"))
        return notes + self._notes

    def _spares_a_warning(self, z: Floats) -> Flags:
        """Whether each height is clear of a keep-out zone's band, or within a keep-in zone's."""
        spares, site = np.zeros(len(z), bool), self._site
        if site is None:
            return spares
        above_ground = (
            [z - self._streams.least(self._ground), z - self._streams.most(self._ground)] if site.ground else []
        )
        for zone in (zone for zone in site.zones if zone.enabled):
            for (floor, ceiling, _), follows in zip(site.bands(zone), site.ground_limits(zone), strict=True):
                if not (np.isfinite(floor) or np.isfinite(ceiling)):
                    continue
                for at in above_ground if follows else [z]:
                    spares |= (floor <= at) & (at <= ceiling) if zone.keep == "in" else (at < floor) | (ceiling < at)
        return spares

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        return places_from(self._origin, *(self._reports[field] for field in ("x", "y", "lat", "lon")))

    @cached_property
    def _ground(self) -> Floats:
        """The z of the terrain under each report, and zero off it."""
        assert self._origin is not None
        return np.nan_to_num(self._origin.ground_between(*self._places)[0])

    def _above_take_off(self, underground: Flags) -> None:
        """Many loggers say "altitude" for a height above take-off. It then starts from zero, far below the site."""
        streams, alt = self._streams, self._numbers["alt"]
        from_zero = (np.abs(streams.first(alt)) < _AT_REST) & (streams.least(np.abs(np.where(alt, alt, np.nan))) < 10)
        from_zero &= streams.total(np.isfinite(self._reports["height"])) == 0
        if (rows := (from_zero & underground)[streams.codes]).any():
            self._numbers["height"] = np.where(rows, alt, self._reports["height"])
            self._numbers["alt"] = np.where(rows, np.nan, alt)
            finding = f"the altitude{streams.of_whom(rows)} starts from 0, far below the site's ground"
            self._notes.append(warning(f"{finding}, so it was read as the height above take-off"))
        advice = "; pass --column height=HEADER if it is above take-off"
        self._drop("alt", from_zero, "starts from 0, which may be sea level or the take-off point", advice)

    def _fill(self, field: str, missing: Flags) -> None:
        """From the height above take-off, where there is one, so that the path has no step."""
        if missing.any():
            values, height = np.where(missing, np.nan, self._numbers[field]), self._reports["height"]
            ground = self._streams.first(values - height)[self._streams.codes]
            self._numbers[field] = np.where(missing, ground + height, values)
            known = np.isfinite(self._numbers[field][missing]).all()
            outcome = "the height above take-off was used" if known else "it was taken as unknown"
            self._notes.append(f"the {_TITLES[field]} is 0 in {plural(int(missing.sum()), 'row')}, where {outcome}")

    def _drop(self, field: str, streams: Flags, fault: str, advice: str = "") -> None:
        if not streams[:-1].any():
            return
        rows = streams[self._streams.codes] & self._streams.sound & np.isfinite(self._numbers[field])
        if rows.any():
            self._numbers[field] = np.where(rows, np.nan, self._numbers[field])
            self._dropped.append((rows, f"the {_TITLES[field]}{self._streams.of_whom(rows)} {fault}", advice))
