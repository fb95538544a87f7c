"""The fields of a log or a message that say who is flying. No cell of these costs a report."""

from collections.abc import Mapping, Sequence

from uavwatch.intake.headings import ANGLES, Heading
from uavwatch.intake.kinds import NOT_MEASURED
from uavwatch.intake.report import NAN, Identity
from uavwatch.intake.vocabulary import DRONE, GLOBE, PILOT, TAKE_OFF
from uavwatch.support.coordinates import parse_latitude, parse_longitude

IDENTITY_FIELDS = "serial", "operator_id", "model", "callsign", "pilot_lat", "pilot_lon", "home_lat", "home_lon"
_TEXTS = {
    "serial": ("serial", "serialnumber", "serialno", "serialnum", "serialid", "basicid", "remoteid"),
    "operator_id": ("operatorid", "operatorregistration", "operatorreg", "operator"),
    "model": ("model", "modelname", "producttype"),
    "callsign": ("callsign",),
}
_PLACE = frozenset({"location", "loc", "position", "pos", "point", "gps", "system"})


def identity_field(heading: Heading) -> str:
    """Empty if the heading is none of them. A bare "sn" or "sensor_serial" is the receiver's own."""
    own = "".join(word for word in heading.words if word not in DRONE)
    if heading.name in ("uasid", "basicidid", "basiciduasid") or (own == "sn" and own != heading.name):
        return "serial"
    if field := next((field for field, names in _TEXTS.items() if own in names), ""):
        return field
    axes = [GLOBE[word] for word in heading.words if word in GLOBE]
    stem = {*heading.words} - GLOBE.keys() - _PLACE
    if len(axes) == 1 and stem and stem <= PILOT | TAKE_OFF:
        return f"{'home' if stem & TAKE_OFF else 'pilot'}_{axes[0]}"
    return ""


def identity_columns(headings: Sequence[Heading]) -> dict[str, int]:
    """The first column for each field."""
    return {field: column for column, heading in reversed([*enumerate(headings)]) if (field := identity_field(heading))}


def is_drones_serial(heading: Heading) -> bool:
    """Whether the heading alone shows that it is not the sensor's."""
    return not heading.name.startswith("serial")


def read_identity(cells: Mapping[str, str], headings: Mapping[str, Heading]) -> Identity | None:
    """`cells` go by field. The take-off point stands in for a pilot whose position is not given."""
    texts = ["" if (cell := cells.get(field, "")).strip().lower() in NOT_MEASURED else cell for field in _TEXTS]
    for place in ("pilot", "home"):
        lat, lon = (
            _degrees(cells[at], headings[at]) if at in cells else NAN for at in (f"{place}_lat", f"{place}_lon")
        )
        if max(abs(lat), abs(lon)) > 1e5 and lat.is_integer() and lon.is_integer():
            lat, lon = lat * ANGLES["dege7"], lon * ANGLES["dege7"]
        if (identity := Identity(texts[0], texts[1], texts[2], texts[3], lat, lon, place == "home")).has_pilot:
            break
    return identity.tidied()


def _degrees(cell: str, heading: Heading) -> float:
    try:
        return float(cell.replace(",", ".")) * ANGLES.get(heading.unit, 1.0)
    except ValueError:
        return (parse_latitude if {"lat", "latitude"} & {*heading.words} else parse_longitude)(cell)
