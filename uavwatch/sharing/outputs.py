"""All of a watch's outputs."""

from uavwatch.runtime.live import Output
from uavwatch.sharing.consoles.output import ConsolesOutput
from uavwatch.sharing.cot.output import CotOutput
from uavwatch.sharing.udp import UdpOutput


def all_outputs() -> tuple[Output, ...]:
    """Each does nothing until the site asks for it."""
    return UdpOutput(), CotOutput(), ConsolesOutput()
