"""What is kept for each connection of a feed: a half-read message on one says nothing about the next on another."""

from typing import NamedTuple

from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import Decoder, Message, Tally
from uavwatch.feeds.simulator_mark import MarkReader
from uavwatch.feeds.transports.base import LARGEST_MESSAGE, Received
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import Report
from uavwatch.site.sensors import FeedSettings

RETAINED = "the broker had stored it, so its age is unknown"


class Decoded(NamedTuple):
    """`real` counts the reports that are not simulated. `alive` says that the sensor itself was understood."""

    reports: list[Report]
    reply: bytes = b""
    real: int = 0
    alive: bool = False
    simulated: bool = False
    rejected: bool = False


class Connection:
    """`tallies` are the sensor's and the simulator's, and are shared by all of a feed's connections."""

    def __init__(self, name: str, settings: FeedSettings, tallies: tuple[Tally, Tally], has_origin: bool) -> None:
        self._name, self._settings, self._tallies, self._has_origin = name, settings, tallies, has_origin
        self._decoders = [self._decoder(tally) for tally in tallies]
        self._marks = MarkReader(settings)
        self.is_simulator = False

    def decode(self, received: Received, now: float) -> Decoded:
        data, is_simulator = self._marks.read(received.data, now)
        self.is_simulator = is_simulator
        if is_simulator and not data:
            return Decoded([], simulated=True)
        if received.retained:
            self._set_aside(data, now, self._tallies[is_simulator])
            return Decoded([])
        tally, decoder = self._tallies[0], self._decoders[is_simulator]
        if received.oversized:
            decoder.reject(f"a message was skipped: it is over {LARGEST_MESSAGE >> 20} MB")
            return Decoded([], rejected=True)
        understood, rejected, unplaced = tally.understood, tally.rejected, tally.declined.get(Fate.SIMULATED, 0)
        reports = decoder.decode(data, now, received.sender)
        reply, decoder.reply = decoder.reply, b""
        if is_simulator:
            return Decoded([report._replace(simulated=True) for report in reports], reply, simulated=True)
        real = sum([not report.simulated for report in reports])
        flagged = len(reports) - real + tally.declined.get(Fate.SIMULATED, 0) - unplaced
        alive = tally.understood - understood > (0 if real else flagged)
        return Decoded(reports, reply, real, alive, flagged > 0, tally.rejected > rejected)

    def keep_alive(self, now: float) -> bytes:
        """What the protocol has to say unprompted, such as a ping."""
        return self._decoders[0].keep_alive(now)

    def _decoder(self, tally: Tally) -> Decoder:
        return protocol_of(self._settings.protocol).decoder(self._name, self._settings, tally, self._has_origin)

    def _set_aside(self, data: bytes, now: float, tally: Tally) -> None:
        """Count its reports with a decoder of their own, so that nothing in them is remembered or is a sign of life."""
        apart = self._decoder(Tally())
        if count := len(apart.decode(data, now)) + apart.tally.declined.total():
            tally.declined[Fate.WITHDRAWN] += count
        tally.messages.append(Message(data, now, [], [RETAINED]))
