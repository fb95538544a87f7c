"""The registry of protocols, with the little that a site must know of each without loading it."""

from typing import NamedTuple


class Listing(NamedTuple):
    """`declaration` names a `Protocol` in `feeds/protocols`, as module:name.

    Attributes
    ----------
    silence : the seconds without a message after which its sensor has failed, unless the site says otherwise.
    reach : the metres to which its sensors see, where that is more than a site's surroundings.
    """

    declaration: str
    silence: float = 2.0
    reach: float = 0.0
    only_transport: str = ""


PROTOCOLS = {
    "json": Listing("lines:JSON_LINES"),
    "csv": Listing("lines:CSV_LINES"),
    "vicon-udp": Listing("vicon:PROTOCOL", only_transport="udp"),
    "vicon-datastream": Listing("datastream:PROTOCOL", only_transport="tcp"),
    "nmea": Listing("nmea:PROTOCOL", reach=100_000),
    "mavlink": Listing("mavlink:PROTOCOL", reach=500_000),
    "sbs": Listing("sbs:PROTOCOL", silence=90.0, reach=500_000),
}
