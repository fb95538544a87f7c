"""Which reports of a batch are not passed on, and why."""

from typing import NamedTuple

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.support.arrays import Flags


class Reason(NamedTuple):
    """`fate` is None for a row that is no report, such as a heartbeat. `cause` is empty if there is nothing to tell."""

    fate: Fate | None
    cause: str


class Refusals:
    """The first reason found against each row. `codes` index `reasons`, and 0 is none."""

    def __init__(self, count: int) -> None:
        self.codes = np.zeros(count, np.int16)
        self.reasons = [Reason(Fate.USED, "")]

    @property
    def sound(self) -> Flags:
        sound: Flags = self.codes == 0
        return sound

    def mark(self, rows: Flags, fate: Fate | None, cause: str = "") -> None:
        if np.count_nonzero(rows) and np.count_nonzero(rows := rows & self.sound):
            if (reason := Reason(fate, cause)) not in self.reasons:
                self.reasons.append(reason)
            self.codes[rows] = self.reasons.index(reason)
