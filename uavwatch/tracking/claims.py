"""Who each track is said to be. What comes under a label stays with that label, whichever track has it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from uavwatch.intake.report import Identity
from uavwatch.support.arrays import Ints, Names, State
from uavwatch.tracking.track_table import TrackTable


class Claim(NamedTuple):
    """All that the reports under one label have said, and the step at which they last said any of it."""

    identity: Identity
    heard: float


class Claims:
    """`identities` goes by track number. It is replaced and never changed, so a snapshot may keep it."""

    def __init__(self, table: TrackTable) -> None:
        self._table = table
        self._claims: dict[int, dict[str, Claim]] = {}  # by number and label; "" is for reports that have none
        self._changed: set[int] = set()
        self._followed: Mapping[str, int] | None = None
        self._contested: set[str] = set()
        self._any_unlabelled = False
        self.identities: Mapping[int, Identity] = {}

    def take(self, time: float, identities: Names, labels: list[str], owners: Ints) -> None:
        """`owners` is the row of each report's track, or −1."""
        rows = np.flatnonzero(owners >= 0)
        for at, number in zip(rows.tolist(), self._table.tracks["number"][owners[rows]].tolist(), strict=True):
            if (said := identities[at]) is None:
                continue
            own, label = self._claims.setdefault(number, {}), labels[at]
            known = own[label].identity if label in own else None
            if said != known and (said := said.over(known)) != known:
                self._changed.add(number)
            own[label] = Claim(said, time)
            self._any_unlabelled |= not label

    def follow(self, contested: Collection[str]) -> None:
        """After tracks have ended, merged or parted. `contested` are the labels that several tracks have."""
        if not self._claims:
            return
        if self._table.row_of is not self._followed:
            self._follow_labels(self._contested.union(contested), contested)
        self._followed, self._contested = self._table.row_of, set(contested)
        if self._any_unlabelled:
            self._forget_doubted()
        if self._changed:
            self._publish()

    def of(self, number: int) -> Mapping[str, Claim]:
        return self._claims.get(number, {})

    def state(self) -> State:
        claims = [
            [number, label, identity.given(), heard]
            for number, own in self._claims.items()
            for label, (identity, heard) in own.items()
        ]
        return {"claims": claims, "contested": sorted(self._contested)}

    def restore(self, state: State) -> None:
        self._claims, self.identities = {}, {}
        for number, label, given, heard in state.get("claims", ()):
            self._claims.setdefault(number, {})[label] = Claim(Identity.of(given), heard)
        self._changed, self._contested = set(self._claims), set(state.get("contested", ()))
        self._followed, self._any_unlabelled = None, any("" in own for own in self._claims.values())
        self._publish()

    def _follow_labels(self, lately_contested: set[str], contested: Collection[str]) -> None:
        numbers, row_of = self._table.tracks["number"].tolist(), self._table.row_of
        living = set(numbers)
        for number, own in list(self._claims.items()):
            for label in list(own):
                holder = numbers[row_of[label]] if label in row_of else None
                if holder == number or (number in living and (not label or label in contested)):
                    continue
                claim = own.pop(label)
                self._changed.add(number)
                if holder is not None and label not in lately_contested:  # a rival is another drone
                    self._claims.setdefault(holder, {}).setdefault(label, claim)
                    self._changed.add(holder)

    def _forget_doubted(self) -> None:
        """Only its place ties a report with no label to a track, which may since have changed drones."""
        for number, doubted in self._table.tracks[["number", "doubted"]].tolist():
            if (claim := self.of(number).get("")) and claim.heard <= doubted:
                del self._claims[number][""]
                self._changed.add(number)

    def _publish(self) -> None:
        identities = dict(self.identities)
        for number in self._changed:
            if own := self._claims.get(number):
                identities[number] = _merged([claim.identity for claim in own.values()])
            else:
                self._claims.pop(number, None)
                identities.pop(number, None)
        self.identities, self._changed = identities, set()


def _merged(identities: list[Identity]) -> Identity:
    """The first leads. One with another serial number may be another drone, so it adds nothing."""
    merged = identities[0]
    for other in identities[1:]:
        if not merged.differs_from(other):
            merged = other.over(merged) if merged.at_take_off and other.has_live_pilot else merged.over(other)
    return merged
