"""Numbers as an operator reads them."""

from collections.abc import Sequence
from datetime import UTC, datetime


def length_text(metres: float) -> str:
    size = abs(metres)
    if size >= 1000:
        return f"{metres / 1000:.1f} km"
    return f"{metres:.{2 if size < 1 else 1 if size < 20 else 0}f} m"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def set_aside_text(count: int) -> str:
    return f"{plural(count, 'track')} set aside as {'not a drone' if count == 1 else 'not drones'}"


def clock_text(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{f'{hours}:' if hours else ''}{minutes:02}:{tenths / 10:04.1f}"


def date_text(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")


def scale_text(metres: float) -> str:
    """For the round length of a scale bar."""
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"


def zones_text(zones: Sequence[str], most: int = 2) -> str:
    """The first few by name, and a count of the rest."""
    named = [*zones[:most], plural(len(zones) - most, "more zone")] if len(zones) > most + 1 else zones
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))
