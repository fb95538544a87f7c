"""Shelvings and authorisations. Each is for one drone, and ends when its track may have become another's."""

import math
from collections.abc import Collection
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records, State
from uavwatch.support.wording import length_text

NOTICE_SECONDS = 60.0
_MOST_NOTICES = 5
_SHORT_ABSENCE = 60.0  # s
SAME_PLACE = 25.0  # margins: 100 m outdoors and 5 m indoors
_REUSED = "its track ended, and the name may have been given to another drone"
Key = tuple[str, str]  # the drone's name and the zone's


class Holder(NamedTuple):
    """The track that an exception is for, as it was last shown. The place of one that was already lost is not known."""

    number: int
    time: float
    x: float | None = None
    y: float | None = None
    speed: float = 0.0


class Exceptions:
    def __init__(self) -> None:
        self.actions: dict[Key, Action] = {}
        self._holders: dict[Key, Holder] = {}
        self._notices: list[tuple[float, str]] = []

    def add(self, action: Action, holder: Holder | None) -> None:
        """With no holder, it is for the first track that has the name."""
        self.remove(key := (action.track, action.zone))
        self.actions[key] = action
        if holder is not None:
            self._holders[key] = holder

    def remove(self, key: Key) -> None:
        self.actions.pop(key, None)
        self._holders.pop(key, None)

    def notices(self, time: float) -> tuple[str, ...]:
        if not self._notices:
            return ()
        self._notices = [notice for notice in self._notices if time - notice[0] < NOTICE_SECONDS]
        sentences = [sentence for _, sentence in reversed(self._notices)]
        if len(sentences) > _MOST_NOTICES + 1:
            sentences[_MOST_NOTICES:] = [f"{len(sentences) - _MOST_NOTICES} more have ended likewise."]
        return tuple(sentences)

    def review(
        self, site: Site, time: float, names: tuple[str, ...], tracks: Records, doubted: Collection[int]
    ) -> bool:
        """End those whose drone is in doubt, and say whether any did. `doubted` are the tracks newly so, by number."""
        count, row_of = len(self.actions), {name: row for row, name in enumerate(names)}
        name_of = dict(zip(tracks["number"].tolist(), names, strict=True))
        for key, action in list(self.actions.items()):
            name, holder = action.track, self._holders.get(key)
            track = tracks[row_of[name]] if name in row_of else None
            seen = math.inf if action.seen is None else action.seen
            if holder and name_of.get(holder.number, name) != name:
                reason = f"its track is now called {name_of[holder.number]}"
            elif track is None:
                continue
            elif track["conflict"]:
                reason = "two drones give that name"
            elif track["number"] in doubted or track["doubted"] >= action.time or track["doubted"] > seen:
                reason = "its track may have changed over to another drone"
            elif track["born"] > seen and is_reusable(site, name, track):
                reason = _REUSED
            else:
                reason = _doubt_on_return(site, name, holder, time, track) if holder else ""
                self._holders[key] = _holder_of(track, time)
            if reason:
                self.remove(key)
                noun = "shelving" if action.kind == "shelve" else "authorisation"
                self._notices.append((time, f"The {noun} of {name} in {action.zone} has ended, because {reason}."))
        return len(self.actions) < count

    def state(self) -> State:
        return {
            "exceptions": list(map(asdict, self.actions.values())),
            "holders": [[*key, *holder] for key, holder in self._holders.items()],
            "notices": list(map(list, self._notices)),
        }

    def restore(self, state: State) -> None:
        self.actions = {(each["track"], each["zone"]): Action(**each) for each in state["exceptions"]}
        self._holders = {(name, zone): Holder(*holder) for name, zone, *holder in state.get("holders", ())}
        self._notices = [(time, sentence) for time, sentence in state.get("notices", ())]


def _holder_of(track: np.void, time: float) -> Holder:
    number, x, y, vx, vy = track[["number", "x", "y", "vx", "vy"]].item()
    return Holder(number, time, x, y, math.hypot(vx, vy))


def is_reusable(site: Site, name: str, track: np.void) -> bool:
    """The tracker's own names, and the numbers that a sensor gives its targets, are given out again."""
    return not track["labelled_by"] or name.isdigit() or name.partition("/")[0] in site.sensors


def _doubt_on_return(site: Site, name: str, was: Holder, time: float, track: np.void) -> str:
    """Why a name that has been away, or is on a new track, may be another drone's; "" if there is no reason."""
    now, away = _holder_of(track, time), time - was.time
    if now.number == was.number and away < 1.5 * site.period:
        return ""
    if now.number != was.number and is_reusable(site, name, track):
        return _REUSED
    if was.x is None or was.y is None:
        return f"the name came back after {away:,.0f} s" if away > _SHORT_ABSENCE else ""
    distance = math.hypot(track["x"] - was.x, track["y"] - was.y)
    flown = max(was.speed, now.speed) * away if away <= _SHORT_ABSENCE else 0.0
    if distance > SAME_PLACE * site.risk.margin + flown:
        return f"the name came back {length_text(distance)} away after {away:,.0f} s"
    return ""
