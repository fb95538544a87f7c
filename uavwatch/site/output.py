"""Where a watch sends its warnings."""

from uavwatch.airspace.model import Model
from uavwatch.site.addresses import Address


class OutputSettings(Model):
    udp: Address | None = None
