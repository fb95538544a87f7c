"""Finding a site's zones again in another edition of their file, and merging its changes with local ones."""

import json
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from uavwatch.airspace.source import Source
from uavwatch.airspace.zone import Area, Zone

_OUTLINE = ("circle", "box", "polygon", "holes")
_HEIGHTS = tuple(key for key in Area.model_fields if key not in _OUTLINE)
# In the order of a source's checksums, which site files hold.
_ASPECTS = {
    "outline": _OUTLINE,
    "heights": _HEIGHTS,
    "hours": ("hours",),
    "description": ("description",),
    "side": ("keep",),
    "rule": ("rule",),
    "margins": ("margin", "speed_margin"),
    "status": ("enabled",),
}
_OF_AREAS = ("outline", "heights")
_LOCAL_STANDS = ("description", "side", "rule", "margins")  # when both sides have changed it
_NUMBER = re.compile(r" \([0-9]+\)$")


class Merged(NamedTuple):
    """`changes` are the publisher's, and `overruled` those of them that replace a local change."""

    zone: Zone
    changes: list[str]
    overruled: list[str]


def checksums(zone: Zone) -> str:
    return " ".join(_checksum(zone, aspect) for aspect in _ASPECTS)


def _checksum(zone: Zone, aspect: str) -> str:
    holders = zone.areas if aspect in _OF_AREAS else (zone,)
    keys = set(_ASPECTS[aspect])
    texts = [json.dumps(each.model_dump(mode="json", include=keys, exclude_defaults=True)) for each in holders]
    text = texts[0] if len(set(texts)) == 1 else "".join(texts)  # a further part at the same heights changes none
    return f"{zlib.crc32(text.encode()):08x}"


def source_of(zone: Zone) -> Source:
    """For a zone that has none, what it would be if the zone were as published."""
    return zone.source or Source(file="", name=_NUMBER.sub("", zone.name), checksums=checksums(zone))


class _Marks(NamedTuple):
    """What a zone can be known by."""

    id: str
    name: str
    outline: str
    volume: str

    @classmethod
    def of(cls, zone: Zone) -> _Marks:
        source = source_of(zone)
        return cls(source.id, source.name, source.checksums[:8], source.checksums[:17])


class _Pass(NamedTuple):
    key: Callable[[_Marks], Hashable]
    must_touch: bool = False


# From the surest. Identifiers repeat within some files, and in others are only row numbers.
_PASSES = (
    _Pass(lambda marks: marks.id and marks),
    _Pass(lambda marks: marks.id and (marks.id, marks.name), must_touch=True),
    _Pass(lambda marks: marks.id and (marks.id, marks.outline)),
    _Pass(lambda marks: (marks.name, marks.volume)),
    _Pass(lambda marks: marks.id, must_touch=True),
    _Pass(lambda marks: marks.id),
    _Pass(lambda marks: marks.volume),
    _Pass(lambda marks: marks.name, must_touch=True),
    _Pass(lambda marks: not marks.id and marks.name),
)


def match(old: Sequence[Zone], new: Sequence[Zone]) -> dict[int, Zone]:
    """The old zone that each place in `new` continues, if any."""
    pairs: dict[int, Zone] = {}
    left, fresh = [(zone, _Marks.of(zone)) for zone in old], list(map(_Marks.of, new))
    for key, must_touch in _PASSES:
        free: dict[Hashable, list[int]] = defaultdict(list)
        for row, marks in enumerate(fresh):
            if row not in pairs and (label := key(marks)):
                free[label].append(row)
        unmatched = []
        for zone, marks in left:
            rows = free.get(key(marks), [])
            found = next((row for row in rows if not must_touch or _touch(zone, new[row])), None)
            if found is None:
                unmatched.append((zone, marks))
            else:
                rows.remove(found)
                pairs[found] = zone
        left = unmatched
    return pairs


def match_sourceless(zones: Sequence[Zone], new: Sequence[Zone]) -> dict[int, Zone]:
    """Zones that were imported before sources were kept are known by their lock, name and outline."""
    waiting: dict[tuple[str, str], list[Zone]] = defaultdict(list)
    for zone in zones:
        if zone.locked and not zone.source:
            waiting[_NUMBER.sub("", zone.name), _checksum(zone, "outline")].append(zone)
    keys = ((_NUMBER.sub("", marks.name), marks.outline) for marks in map(_Marks.of, new))
    return {row: waiting[key].pop(0) for row, key in enumerate(keys) if waiting.get(key)}


def _touch(old: Zone, new: Zone) -> bool:
    return bool(old.footprint.intersects(new.footprint))


def zones_by_file(zones: Sequence[Zone]) -> dict[str, list[Zone]]:
    files = defaultdict(list)
    for zone in zones:
        if zone.source:
            files[zone.source.file].append(zone)
    return dict(files)


def earlier_edition(zones: Sequence[Zone], new: Sequence[Zone]) -> str | None:
    """The file of which at least half the site's zones are surely in `new`, whatever the two are called."""
    shares: Counter[str] = Counter()
    for file, old in zones_by_file(zones).items():
        found = sum(_is_surely_same(zone, new[row]) for row, zone in match(old, new).items())
        if found and 2 * found >= sum(not source_of(zone).withdrawn for zone in old):
            shares[file] = found
    return shares.most_common(1)[0][0] if shares else None


def _is_surely_same(old: Zone, new: Zone) -> bool:
    """Two files may both number their zones from 1, or both have a zone at the airport."""
    before, after = _Marks.of(old), _Marks.of(new)
    named_alike, placed_alike = before.name == after.name, before.outline == after.outline
    if before.id and before.id == after.id:
        return named_alike or placed_alike or _touch(old, new)
    formats = {source_of(zone).format.replace("KMZ", "KML").removesuffix(" (zipped)") for zone in (old, new)}
    return len(formats) == 1 and named_alike and (placed_alike or _touch(old, new))


def merge(local: Zone, new: Zone) -> Merged:
    """`local` with what the publisher has changed since. Its name is the published one, unless given locally."""
    before, after = source_of(local), source_of(new)
    was, now = (dict(zip(_ASPECTS, each.checksums.split(), strict=False)) for each in (before, after))
    changed = [aspect for aspect in _ASPECTS if was.get(aspect) != now[aspect]]
    if not local.source:  # its settings cannot be told from the publisher's
        changed = [aspect for aspect in changed if aspect in (*_OF_AREAS, "hours")]
    taken = {*changed} - {"status"}
    if len(local.areas) != len(new.areas) and taken.intersection(_OF_AREAS):
        taken.update(_OF_AREAS)
    own = {aspect for aspect in taken if _checksum(local, aspect) not in (was.get(aspect), now[aspect])}
    taken -= own.intersection(_LOCAL_STANDS)
    renamed = before.name != after.name and local.source is not None
    is_named_locally = before.name not in (local.name, _NUMBER.sub("", local.name))
    fields: dict[str, Any] = {
        "source": after,
        "name": after.name if renamed and not is_named_locally else local.name,
        # A zone that was silent only on the publisher's word warns once that is taken back.
        "enabled": local.enabled or ("status" in changed and new.enabled),
    }
    keys = [key for aspect in taken for key in _ASPECTS[aspect]]
    fields |= {key: getattr(new, key) for key in keys}
    if taken.issuperset(_OF_AREAS):
        fields["parts"] = new.parts
    elif of_areas := [key for key in keys if key in Area.model_fields]:
        pairs = zip(local.parts, new.parts, strict=True)
        fields["parts"] = [mine.revised(**{key: getattr(theirs, key) for key in of_areas}) for mine, theirs in pairs]
    changes = ["name"] * renamed + ["kind"] * (before.kind != after.kind and local.source is not None) + changed
    zone = local.revised(**fields) if taken else local.model_copy(update=fields)
    return Merged(zone, changes, [aspect for aspect in _ASPECTS if aspect in own & taken])
