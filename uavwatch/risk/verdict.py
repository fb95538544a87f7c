"""The judgement of one track against one zone."""

from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Flags, Record, Records, dtype_of

LAST_HEIGHT = 2


class Verdict(Record):
    """One track and one zone. `gap` is negative once the estimate is on the forbidden side. `height_assumed` marks
    a drone that is taken to be within a floor or ceiling that could not be checked. It is `LAST_HEIGHT` for one
    that is judged by where its height was when that was lost.
    """

    robustness: float
    risk: float
    gap: float
    time_to_entry: float
    entry_probability: float
    track: int
    zone: int
    level: int
    height_assumed: int


VERDICT = dtype_of(Verdict)


def set_aside(tracks: Records, worst: Records, pairs: Records) -> Records:
    """What is no drone has no risk in `worst`. Returns the pairs of the others."""
    aside: Flags = tracks["set_aside"] != 0
    worst["risk"][aside] = worst["level"][aside] = 0
    return np.compress(~aside[pairs["track"]], pairs)


class Assessment(NamedTuple):
    """A VERDICT for each track's worst zone, and for every pair at risk, in the order of their tracks."""

    worst: Records
    pairs: Records
