"""What can become of a report. Whatever declines one names its reason here."""

from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from uavwatch.support.arrays import Ints


class Fate(StrEnum):
    """The values are the words of the account, which operators read and recordings keep."""

    USED = "used"
    # Given by the tracker.
    UNCONFIRMED = "in no confirmed track"
    OUTLIER = "too far from its drone"
    LATE = "older than its track's last report"
    FROZEN = "position frozen"
    LONE_BEARING = "bearing that crosses no other"
    NO_TRACK = "no position and no track"
    TRACK_LIMIT = "over the limit on tracks"
    MASKED = "in a mask"
    NO_DRONE = "no drone, and no room for its track"
    # Given by the tracker or before it.
    REDUNDANT = "more than the filter needs"
    # Given by a decoder, a reader or the intake.
    UNREADABLE = "could not be read"
    UNSUPPORTED = "in a form that is not decoded"
    NO_FIX = "no position fix"
    OWN_POSITION = "the sensor's own position"
    NOT_WANTED = "not among the feed's objects"
    REPEATED = "repeat of an earlier report"
    NO_TIME = "time unknown"
    NO_ORIGIN = "the site has no origin"
    IMPLAUSIBLE = "impossible value"
    OVERFLOW = "queue overflowed"
    PAUSED = "queued while monitoring was paused"
    TRUTH = "kept as the truth"
    # Whatever else becomes of it, as it says nothing of the sensor.
    SIMULATED = "simulated"
    # Given by a decoder. New fates go last, as saved counts have a column for each.
    NOT_AIRBORNE = "a person, vehicle or marker"
    PILOT = "a pilot's or take-off position"
    ECHO = "our own output heard back"
    WITHDRAWN = "stale or deleted by its sender"


# How many of each sensor's reports met each fate before they reached the monitor.
Declined = Mapping[tuple[str, Fate], int]
COLUMN_OF = {fate: column for column, fate in enumerate(Fate)}


def with_every_fate(counts: Ints) -> Ints:
    """Saved counts, with zeros for the fates that have been added since."""
    if counts.ndim != 2:
        raise ValueError("the saved state has another layout")
    return np.pad(counts, ((0, 0), (0, len(Fate) - counts.shape[1])))
