"""What importing a file would do to a site, zone by zone, with a suggested choice that the operator can change."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

import shapely

from uavwatch.airspace.source import Source
from uavwatch.airspace.zone import Zone, free_name
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.wording import zones_text
from uavwatch.zone_files import editions
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.editions import source_of
from uavwatch.zone_files.geozone import GeoZone, ZoneFile, heights_text
from uavwatch.zone_files.notes import Note
from uavwatch.zone_files.placing import numbering_notes, to_site_zones
from uavwatch.zone_files.schedules import hours_text
from uavwatch.zone_files.text import brief, one_line

Choice = Literal["warn", "draw", "omit"]
Status = Literal["added", "changed", "withdrawn", "unchanged"]
_HIGH_UP = 300.0  # m above the ground
_ORIGIN = shapely.Point(0, 0)


class Published(NamedTuple):
    """A zone as the file gives it, in the site's frame, with the notes on it."""

    zone: Zone
    given: GeoZone
    distance: float
    notes: tuple[Note, ...]


class Edition(NamedTuple):
    """A whole file in the frame of `origin`. `notes` are those that belong to none of its `zones`."""

    source: Source
    origin: Origin
    zones: list[Published]
    notes: list[Note]


@dataclass(eq=False)
class Entry:
    """`zone` is what the site would hold in place of `former`. `remark` is what the operator should know of it."""

    status: Status
    zone: Zone
    distance: float
    choice: Choice
    group: str
    former: Zone | None = None
    remark: str = ""
    notes: tuple[Note, ...] = ()
    suggested: Choice = field(init=False)

    def __post_init__(self) -> None:
        self.suggested = self.choice

    @property
    def forbids_site(self) -> bool:
        """Whether the site's origin is on the wrong side of its edge, whatever its heights and daily hours."""
        is_inside = self.distance <= 0
        return is_inside == (self.zone.keep == "out") and not self.zone.has_expired(time.time())


def place_edition(
    file: ZoneFile, name: str, origin: Origin, progress: Callable[[float], None] = lambda _: None
) -> Edition:
    source = Source(
        file=one_line(name), format=file.format, issued=file.issued, valid_until=file.valid_until, imported=date.today()
    )
    of_zones = {note for zone in file.zones for note in zone.notes}
    edition = Edition(source, origin, [], [note for note in file.all_notes if note not in of_zones])
    for number, given in enumerate(file.zones):
        progress(number / len(file.zones))
        placed, notes = to_site_zones([given], origin, ())
        if not placed:
            edition.notes.extend(notes)
        for zone in placed:
            own = {"id": given.id, "name": given.name, "kind": given.kind, "checksums": editions.checksums(zone)}
            stamped = zone.model_copy(update={"source": source.model_copy(update=own)})
            edition.zones.append(Published(stamped, given, _distance(stamped), (*given.notes, *notes)))
    return edition


def _distance(zone: Zone) -> float:
    """The site's frame keeps distances from its origin true."""
    return float(zone.footprint.distance(_ORIGIN))


def kind_of(zone: Zone) -> str:
    if not zone.source:
        return "Made for this site"
    return zone.source.kind or ("Keep-in area" if zone.keep == "in" else "No kind given")


class Review:
    """`replaces` is the file in the site of which this is another edition, if any."""

    def __init__(self, site: Site, edition: Edition, replaces: str | None) -> None:
        self.site, self.edition, self.replaces = site, edition, replaces
        files = editions.zones_by_file(site.zones)
        self.earlier = files.pop(replaces, []) if replaces else []
        self._file = free_name(edition.source.file, set(files))
        self._needed = {name for drone in site.own_drones for name in drone.zones}
        self._needed.update(name for program in site.programs() for name in program.named_zones)
        new = [each.zone for each in edition.zones]
        pairs = editions.match_sourceless(site.zones, new) | editions.match(self.earlier, new)
        warned: dict[str, list[bool]] = defaultdict(list)
        for zone in self.earlier:
            warned[self._group(zone)].append(zone.enabled)
        self._warned = {group: any(each) for group, each in warned.items()}
        self.entries = [
            self._continued(pairs[row], each) if row in pairs else self._added(each)
            for row, each in enumerate(edition.zones)
        ]
        found = {zone.name for zone in pairs.values()}
        self.entries += [self._withdrawn(zone) for zone in self.earlier if zone.name not in found]

    def within(self, metres: float | None) -> list[Entry]:
        """A zone that the site already has is followed however far away it is."""
        return [each for each in self.entries if each.former or metres is None or each.distance <= metres]

    def outcome(self, metres: float | None) -> tuple[Site, list[Note]]:
        """The site as chosen, and the notes on what it gains. Raises `SiteError` if it would be wrong."""
        zones: dict[str, Zone | None] = {zone.name: zone for zone in self.site.zones}
        taken, added, numbered = set(zones), [], []
        notes, numbers = list(self.edition.notes), dict[str, int]()
        for entry in self.within(metres):
            zone = None
            if entry.choice != "omit":
                name = entry.zone.name
                if not entry.former or name != entry.former.name:
                    name = free_name(name, taken, numbers)
                    numbered += [name] * (name != entry.zone.name)
                source = source_of(entry.zone).model_copy(update={"file": self._file, "within": metres})
                zone = entry.zone.model_copy(update={"name": name, "enabled": entry.choice == "warn", "source": source})
                notes += entry.notes
            if entry.former:
                zones[entry.former.name] = zone
            elif zone:
                added.append(zone)
        return revise(self.site, zones=[*filter(None, zones.values()), *added]), notes + numbering_notes(numbered)

    def _group(self, zone: Zone) -> str:
        return kind_of(zone) + self._level(zone)

    def _level(self, zone: Zone) -> str:
        """Airspace overhead is set apart from that of its kind which reaches the ground."""
        if zone.keep == "in" or not all(area.floor and not area.second_floor for area in zone.areas):
            return ""
        alt = self.edition.origin.alt
        grounds = {"site": 0, "ground": 0, "sea": alt, "pressure": alt or 0}
        floors = [(area.floor or 0, grounds.get(area.floor_reference)) for area in zone.areas]
        is_high = all(ground is not None and floor - ground >= _HIGH_UP for floor, ground in floors)
        return ", high overhead" if is_high else ", with a floor"

    def _added(self, published: Published) -> Entry:
        zone, group = published.zone, self._group(published.zone)
        warns = zone.enabled and self._warned.get(group, not group.endswith(", high overhead"))
        group += ", not in force" * (not zone.enabled)
        return Entry("added", zone, published.distance, _choice(warns), group, notes=published.notes)

    def _continued(self, local: Zone, published: Published) -> Entry:
        zone, changes, overruled = editions.merge(local, published.zone)
        if local.name in self._needed:
            zone = zone.model_copy(update={"name": local.name})
        were = {
            "name": source_of(local).name,
            "kind": kind_of(local),
            "heights": heights_text(map(Band.of, local.areas)),
            "hours": hours_text(local.hours),
        }
        former = [text for aspect, text in were.items() if aspect in changes]
        remarks = {
            f"New {_listed(changes)}.": changes,
            "It is back in the file.": local.source and local.source.withdrawn,
            f"It was: {'; '.join(former)}.": former,
            f"This replaces your own change to its {_listed(overruled)}.": overruled,
            "The file no longer has it in force.": "status" in changes and not published.zone.enabled,
            "It was drawn only, and is now in force.": zone.enabled and not local.enabled,
        }
        remark = " ".join(text for text, applies in remarks.items() if applies)
        status: Status = "changed" if remark else "unchanged"
        notes = published.notes if remark else ()
        return Entry(status, zone, _distance(zone), _choice(zone.enabled), self._group(zone), local, remark, notes)

    def _withdrawn(self, local: Zone) -> Entry:
        source = source_of(local)
        is_skipped = any(note.place.endswith(brief(source.name)) for note in self.edition.notes)
        reasons = {
            "The file has it, but it could not be read.": is_skipped,
            "An own drone or a rule names it.": local.name in self._needed,
            "It was kept when it was withdrawn earlier.": source.withdrawn,
        }
        remark = " ".join(text for text, applies in reasons.items() if applies)
        zone = local.model_copy(update={"source": source.model_copy(update={"withdrawn": not is_skipped})})
        choice = _choice(local.enabled) if remark else "omit"
        return Entry("withdrawn", zone, _distance(local), choice, self._group(local), local, remark)


def _choice(warns: bool) -> Choice:
    return "warn" if warns else "draw"


def _listed(words: Sequence[str]) -> str:
    return zones_text(words, len(words))


def _named(names: list[str]) -> str:
    """Published names repeat."""
    return zones_text([f"{count} zones named {name}" if count > 1 else name for name, count in Counter(names).items()])


def site_cautions(entries: Iterable[Entry]) -> list[str]:
    """What these zones, as chosen, mean for a drone over the site itself."""
    names: dict[tuple[str, Choice], list[str]] = defaultdict(list)
    for entry in entries:
        if entry.choice != "omit" and entry.forbids_site:
            names[entry.zone.keep, entry.choice].append(brief(entry.zone.name))
    return [
        f"The site lies {'inside' if keep == 'out' else 'outside the keep-in area'} {_named(each)}, "
        + ("so any drone over it may raise an alarm." if choice == "warn" else "which will be drawn only.")
        for (keep, choice), each in sorted(names.items(), key=lambda item: item[0][1] != "warn")
    ]
