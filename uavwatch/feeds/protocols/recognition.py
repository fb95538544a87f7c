"""Which protocol bytes look like, when the chosen one cannot read them."""

from functools import cache
from pkgutil import resolve_name
from typing import Any

from uavwatch.site.protocols import PROTOCOLS

_GENERAL = ("json", "csv")  # many makes' messages look like these too
_EXAMINED = 4096  # bytes


@cache
def declared(name: str) -> Any:
    """The `Protocol` that the registry lists under this name."""
    return resolve_name(f"{__package__}.{PROTOCOLS[name].declaration}")


def other_protocol(raw: bytes, chosen: str) -> str:
    """The name of another protocol that recognises these bytes, or ""."""
    head = raw[:_EXAMINED]
    is_own = declared(chosen).recognises(head)
    if is_own and chosen not in _GENERAL:
        return ""
    # Later lines of the registry are the more particular.
    candidates = (name for name in reversed(PROTOCOLS) if not (is_own and name in _GENERAL))
    return next((name for name in candidates if declared(name).recognises(head)), "")


def advice(name: str) -> str:
    return f"it looks like {declared(name).title}, so try the protocol {name}"
