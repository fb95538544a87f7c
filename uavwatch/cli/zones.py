"""`uavwatch zones`: list a file's zones, and add them to a site or export them."""

import re
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from uavwatch.airspace.zone import Zone
from uavwatch.cli.output import refuse_overwriting, say, table_output
from uavwatch.logs.cells import text_cell
from uavwatch.site.file import LARGEST_FILE, load_site
from uavwatch.site.frame import Origin
from uavwatch.site.saving import former_text, site_text
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError, UavwatchError
from uavwatch.support.files import decode_text, replacing_text
from uavwatch.support.wording import plural
from uavwatch.zone_files import (
    GeoZone,
    ZoneFile,
    export_geo_zones,
    from_site_zone,
    looks_like_zones,
    read_zone_file,
    to_site_zones,
)
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.editions import earlier_edition
from uavwatch.zone_files.geozone import heights_text
from uavwatch.zone_files.notes import Note, group_notes
from uavwatch.zone_files.review import Review, place_edition, site_cautions
from uavwatch.zone_files.schedules import hours_text
from uavwatch.zone_files.text import brief, one_line

_SITE_KEY = re.compile(r"""(?:^|[{,])[ \t]*["']?(?:version|zones)["']?[ \t]*:""", re.MULTILINE)


def run(arguments: Namespace) -> None:
    point = _point(arguments)
    refuse_overwriting(arguments.export, arguments.file, arguments.add_to)
    target = load_site(arguments.add_to) if arguments.add_to else None
    home = _origin(target, arguments.add_to) if target else None
    source = load_site(arguments.file) if _is_site(arguments.file) else None
    if source and not (point or arguments.within or target or arguments.export):
        for doubt in source.assumptions():
            say(one_line(f"{arguments.file}: {doubt}"))
        _print_table(source.zones, None)
        return
    centre = point or home or (_origin(source, arguments.file) if source else None)
    if arguments.within and not centre:
        raise UavwatchError("--within needs a point to measure from; give --lat and --lon, or --add-to")

    notes: list[Note] = []
    read = None
    if source:
        zones = [from_site_zone(zone, _origin(source, arguments.file)) for zone in source.zones]
    else:
        read = read_zone_file(arguments.file)
        zones, notes = list(read.zones), list(read.all_notes)
    if arguments.within and centre:
        near = [zone for zone in zones if zone.distance(centre.lat, centre.lon) <= arguments.within]
        if len(near) < len(zones):
            far = plural(len(zones) - len(near), "zone")
            notes.append(Note("", f"left out {far} beyond {arguments.within:,.10g} m"))
            of_far_zones = {note for zone in set(zones) - set(near) for note in zone.notes}
            notes = [note for note in notes if note not in of_far_zones]
        zones = near

    # Whatever can be refused is settled before either file is touched.
    text, cautions = None, list[str]()
    if target and read:
        text = _site_text(target, _imported(target, read, arguments, zones, notes, cautions), arguments.add_to, notes)
    elif target:
        text = _site_text(target, _enlarged(target, arguments.add_to, zones, notes), arguments.add_to, notes)
    if text:
        with replacing_text(arguments.add_to) as file:
            file.write(text)
            _export(zones, arguments.export)
    else:
        _export(zones, arguments.export)
    groups = group_notes(notes)
    for line in (*groups, *cautions):
        say(one_line(f"{arguments.file}: {line}"))
    distances = [zone.distance(point.lat, point.lon) for zone in zones] if point else None
    _print_table(zones, distances, with_notes=any(group.is_shortened for group in groups))


def _point(arguments: Namespace) -> Origin | None:
    if arguments.lat is None and arguments.lon is None:
        return None
    if arguments.lat is None or arguments.lon is None:
        raise UavwatchError("--lat and --lon go together; give both or neither")
    for option, value, limit in (("--lat", arguments.lat, 90), ("--lon", arguments.lon, 180)):
        if not abs(value) <= limit:
            raise UavwatchError(f"{option} must be between -{limit} and {limit} degrees, not {value:g}")
    return Origin(lat=arguments.lat, lon=arguments.lon)


def _is_site(path: Path) -> bool:
    if looks_like_zones(path):
        return False
    try:
        if path.suffix.lower() in (".yaml", ".yml") or not path.is_file():
            return path.suffix.lower() in (".yaml", ".yml")
        with path.open("rb") as file:
            return bool(_SITE_KEY.search(decode_text(file.read(1 << 16))))
    except OSError:
        return False


def _origin(site: Site, path: Path) -> Origin:
    if site.origin is None:
        raise SiteError(
            f"{path}: origin: is missing, so the site has no place on Earth; add 'origin: {{lat: , lon: }}'"
        )
    return site.origin


def _enlarged(site: Site, path: Path, zones: Sequence[GeoZone], notes: list[Note]) -> Site:
    added, changes = to_site_zones(zones, _origin(site, path), [zone.name for zone in site.zones])
    notes += [*changes, Note("", f"added {plural(len(added), 'zone')} to {path}")]
    try:
        return revise(site, zones=(*site.zones, *added))
    except SiteError as error:
        raise SiteError(f"{path}: the zones cannot be added: {error}") from None


def _imported(
    site: Site, file: ZoneFile, arguments: Namespace, listed: Sequence[GeoZone], notes: list[Note], cautions: list[str]
) -> Site:
    """Nobody is asked here, so no zone is removed, nor silenced unless the file or the site already says so."""
    path = arguments.add_to
    edition = place_edition(file, arguments.file.name, _origin(site, path))
    review = Review(site, edition, earlier_edition(site.zones, [each.zone for each in edition.zones]))
    wanted = set(listed)
    for entry, published in zip(review.entries, edition.zones, strict=False):
        if not entry.former:
            entry.choice = "omit" if published.given not in wanted else "warn" if entry.zone.enabled else "draw"
    for entry in review.entries:
        if entry.status == "withdrawn":
            entry.choice = "warn" if entry.zone.enabled else "draw"
            notes.append(
                Note(brief(entry.zone.name), entry.remark or "withdrawn from the file; kept until you delete it")
            )
        elif entry.status == "changed":
            notes.append(Note(brief(entry.zone.name), entry.remark))
    try:
        imported, changes = review.outcome(None)
    except SiteError as error:
        raise SiteError(f"{path}: the zones cannot be added: {error}") from None
    said = set(notes)
    notes += [note for note in changes if note not in said]
    cautions += site_cautions(review.entries)
    if review.replaces:
        notes.append(Note("", f"taken as another edition of {review.replaces}; local settings are kept"))
    notes.append(Note("", f"added {plural(len(imported.zones) - len(site.zones), 'zone')} to {path}"))
    return imported


def _site_text(site: Site, enlarged: Site, path: Path, notes: list[Note]) -> str | None:
    """None if the site file need not change."""
    if enlarged == site:
        return None
    notes[:0] = [Note("", doubt) for doubt in enlarged.assumptions()]
    text = site_text(enlarged, path.absolute().parent, former_text(path))
    if len(text.encode()) > LARGEST_FILE:
        raise SiteError(f"{path}: would pass the limit of {LARGEST_FILE >> 20} MB; add fewer zones with --within")
    return text


def _export(zones: Sequence[GeoZone], path: Path | None) -> None:
    if path:
        export_geo_zones(zones, path)


def _print_table(zones: Iterable[Zone | GeoZone], distances: list[float] | None, with_notes: bool = False) -> None:
    """`with_notes` gives each zone its own notes, for when the grouped ones do not name every zone."""
    with table_output(None) as file:
        print(
            "name,keep,enabled,heights,hours" + ("" if distances is None else ",distance") + ",notes" * with_notes,
            file=file,
        )
        for row, zone in enumerate(zones):
            heights = zone.heights_text if isinstance(zone, GeoZone) else heights_text(map(Band.of, zone.areas))
            cells = [one_line(zone.name), zone.keep, str(zone.enabled).lower(), heights, hours_text(zone.hours)]
            distance = [] if distances is None else [f"{distances[row]:.3f}"]
            own = (
                [text_cell("; ".join(note.text for note in zone.notes))]
                if with_notes and isinstance(zone, GeoZone)
                else []
            )
            print(*map(text_cell, cells), *distance, *own, sep=",", file=file)
