"""The account: what became of every report of every sensor."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Ints, State


class TrackerCounts(NamedTuple):
    """What the tracker has made of all its detections so far: a row for each sensor, a column for each `Fate`.

    Reports move from UNCONFIRMED or OUTLIER to USED when a track is started from them.
    """

    sensors: dict[str, int]
    counts: Ints


@dataclass(frozen=True, slots=True)
class Account:
    """Since monitoring began. `faults` says which sensors cannot be relied on now, in the banner's words."""

    declined: Declined
    tracked: TrackerCounts
    faults: tuple[str, ...] = ()

    def rows(self) -> list[tuple[str, Fate, int]]:
        """Each sensor's fates and their counts: the used first, then the commonest."""
        totals = Counter(self.declined)
        for sensor, row in self.tracked.sensors.items():
            for fate, count in zip(Fate, self.tracked.counts[row].tolist(), strict=True):
                totals[sensor, fate] += count
        rows = [(sensor, fate, count) for (sensor, fate), count in totals.items() if count]
        return sorted(rows, key=lambda row: (row[0], row[1] != Fate.USED, -row[2]))

    def count(self, fate: Fate) -> int:
        return sum(count for _, own, count in self.rows() if own == fate)


class Ledger:
    """Keeps the account from step to step."""

    def __init__(self, site: Site) -> None:
        self._declined: Declined = {}
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site = site

    def step(self, time: float, detections: Detections, declined: Declined, tracked: TrackerCounts) -> Account:
        if declined:
            self._declined = Counter(self._declined) + Counter(declined)
        return Account(self._declined, tracked)

    def state(self) -> State:
        return {"declined": [[sensor, str(fate), count] for (sensor, fate), count in self._declined.items()]}

    def restore(self, state: State) -> None:
        self._declined = {(sensor, Fate(fate)): count for sensor, fate, count in state["declined"]}
