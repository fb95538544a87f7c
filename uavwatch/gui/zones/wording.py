"""A zone's source, and whether it still holds, in an operator's words."""

from uavwatch.airspace.zone import Zone

_LAPSES = {
    "expired": "Expired: its last active period is over, so it raises no alarm.",
    "withdrawn": "Withdrawn: the latest edition of its file no longer has it.",
    "out of date": "Out of date: its file has expired. Import a newer edition.",
}


def lapse_of(zone: Zone, time: float) -> str:
    """A word for why it may no longer hold, or nothing."""
    if zone.has_expired(time):
        return "expired"
    if zone.source and zone.source.withdrawn:
        return "withdrawn"
    return "out of date" if zone.source and zone.source.is_out_of_date(time) else ""


def about_text(zone: Zone, time: float) -> str:
    sentences = [_LAPSES.get(lapse_of(zone, time), "")]
    if source := zone.source:
        sentences += [f"{source.kind.rstrip('.')}." * bool(source.kind), f"From {source.edition_text}."]
        sentences += [f"Published as {source.name}." * (source.name not in ("", zone.name))]
        sentences += [f"Identifier {source.id}." * bool(source.id)]
    return " ".join(filter(None, sentences))
