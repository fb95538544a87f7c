"""What a decoder has to tell the operator, for as long as it holds."""

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.support.bounded import remember
from uavwatch.support.listing import first_few

_SHOWN_FOR = 10.0  # s


class Hints:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._given: dict[str, float] = decoder.tally.kept.setdefault("hints", {})  # shared by its connections

    def give(self, hint: str) -> None:
        remember(self._given, hint, self._decoder.arrival)

    def simulated(self, target: str) -> None:
        self.give(f"{target} is flagged as simulated, so it is tracked apart from real drones")

    def show(self) -> None:
        """Put those that were given lately into the tally."""
        if not (self._given or self._decoder.tally.hint):
            return
        for hint in [hint for hint, at in self._given.items() if self._decoder.arrival - at >= _SHOWN_FOR]:
            del self._given[hint]
        self._decoder.tally.hint = first_few(sorted(self._given))
