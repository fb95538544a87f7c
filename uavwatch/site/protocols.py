"""The registry of protocols, with the little that a site must know of each without loading it."""

import math
from typing import NamedTuple


class Listing(NamedTuple):
    """`declaration` names a `Protocol` in `feeds/protocols`, as module:name.

    Attributes
    ----------
    silence : the seconds without a message after which its sensor has failed, unless the site says otherwise.
        Infinite if it has no heartbeat, so that only its link can tell.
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
    "sapient": Listing("sapient:PROTOCOL", silence=30.0, reach=100_000),
    "asterix": Listing("asterix:PROTOCOL", silence=15.0, reach=500_000),
    "mavlink": Listing("mavlink:PROTOCOL", reach=500_000),
    "dronescout": Listing("dronescout:PROTOCOL", silence=80.0, reach=500_000),
    "dronetag": Listing("dronetag:PROTOCOL", silence=80.0, reach=500_000),
    "wardragon": Listing("wardragon:PROTOCOL", silence=math.inf, reach=50_000),
    "mesh-mapper": Listing("mesh_mapper:PROTOCOL", silence=80.0),
    "antsdr": Listing("antsdr:PROTOCOL", silence=45.0, reach=50_000),
    "sbs": Listing("sbs:PROTOCOL", silence=90.0, reach=500_000),
    "cot": Listing("cot:PROTOCOL", silence=90.0, reach=500_000),
}
