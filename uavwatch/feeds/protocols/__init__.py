"""Bytes to reports, and back for the simulator. `site/protocols.py` lists the protocols."""

from pkgutil import resolve_name

from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.site.protocols import PROTOCOLS


def protocol_of(name: str) -> Protocol:
    protocol: Protocol = resolve_name(f"{__name__}.{PROTOCOLS[name].declaration}")
    return protocol
