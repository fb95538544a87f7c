"""How each sensor stands: its feed's health, its share of the account, and what is said of it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from uavwatch.feeds.health import Health
from uavwatch.gui.sensors.meanings import HARMLESS
from uavwatch.intake.account import UNNAMED_SENSOR
from uavwatch.intake.fates import Fate
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Tone
from uavwatch.site.settings import Site


@dataclass(frozen=True)
class SensorStanding:
    """`counts` has the fates that its reports have met. `source` is its state in a word, leaving the account aside."""

    name: str
    source: str
    health: Health | None
    counts: dict[Fate, int]
    faults: list[str]
    advice: list[str]
    learnt: list[str]

    @property
    def title(self) -> str:
        return self.name or UNNAMED_SENSOR

    @property
    def rejected(self) -> int:
        """Messages that its feed refused and the account lacks, as in a recording of version 1."""
        return self.health.rejected if self.health and self.health.rejected > self.read - self.used else 0

    @property
    def used(self) -> int:
        return self.counts.get(Fate.USED, 0)

    @property
    def read(self) -> int:
        return sum(self.counts.values())

    @property
    def lost(self) -> int:
        return self.read - self.used - sum(self.counts.get(fate, 0) for fate in HARMLESS)

    @property
    def concern(self) -> tuple[int, str]:
        """How much it needs looking at, and the word for that. The steps are coarse, so that rows keep their order."""
        if self.health and self.health.fault:
            return 4, "fault" if self.source == "receiving" else self.source
        if self.faults:
            return 4, "fault"
        if not self.used and (self.lost or self.rejected or Fate.NOT_WANTED in self.counts):
            return 3, "not used"
        if self.lost > self.used:
            return 2, "little used"
        return (1, "see advice") if self.advice else (0, self.source)

    @property
    def tone(self) -> Tone:
        return "fault" if self.faults else "safe" if self.concern[1] in ("receiving", "in use") else "neutral"


def standings(frame: Frame, site: Site) -> list[SensorStanding]:
    """Of every sensor that the site lists or that has been heard, the worst first."""
    snapshot, healths = frame.snapshot, {health.sensor: health for health in frame.sensors}
    counts: dict[str, dict[Fate, int]] = {name: {} for name in site.sensors | healths}
    for name, fate, count in snapshot.account.rows() if snapshot else ():
        counts.setdefault(name, {})[fate] = count
    faults = [(sensor_in(text, counts), text) for text in (snapshot.account.faults if snapshot else ())]
    advice = [(sensor_in(text, counts), text) for text in (snapshot.advice if snapshot else ())]

    def standing(name: str) -> SensorStanding:
        health = healths.get(name)
        own_faults, own_advice = ([text for whose, text in said if whose in (name, None)] for said in (faults, advice))
        if health:
            own_faults = [health.fault] * bool(health.fault) + own_faults
        source = health.state if health else _source_without_feed(name, counts[name], site, frame)
        learnt = [text for whose, text in (snapshot.learnt if snapshot else ()) if whose == name]
        return SensorStanding(name, source, health, counts[name], own_faults, own_advice, learnt)

    return sorted(map(standing, counts), key=lambda each: -each.concern[0])


def sensor_in(sentence: str, names: Iterable[str]) -> str | None:
    """The sensor that a sentence names first; of `radar` and `radar 2` at one place, the longer."""
    matches = {name: re.search(rf"(?<![\w-]){re.escape(name or UNNAMED_SENSOR)}(?![\w-])", sentence) for name in names}
    places = {name: (match.start(), -match.end()) for name, match in matches.items() if match}
    return min(places, key=places.__getitem__, default=None)


def _source_without_feed(name: str, counts: dict[Fate, int], site: Site, frame: Frame) -> str:
    if name in site.sensors and site.sensors[name].virtual:
        return "virtual"
    if counts.keys() == {Fate.SIMULATED}:
        return "simulated"
    if counts:
        return "in use" if Fate.USED in counts else "heard"
    if frame.playback:
        return "no reports"
    return "off" if site.sensor(name).feed else "no feed"
