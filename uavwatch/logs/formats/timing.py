"""Times for the tracks of map formats, which may have none."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from uavwatch.logs.formats.series import Series
from uavwatch.logs.tables.options import Reading


def timed(tracks: Sequence[Series], reading: Reading) -> list[Series]:
    """Tracks with no time at all follow one another at the user's rate."""
    if any(np.isfinite(track.time).any() for track in tracks):
        return list(tracks)
    if not (rate := reading.options.rate):
        raise reading.error(
            "its points have no times, so it may be a plan or a zone and not a flight; export the flight with its "
            "times; pass --rate HZ if the points are evenly spaced in time"
        )
    reading.note(f"the points have no times, and were taken to come at {rate:g} Hz")
    starts = accumulate(map(len, tracks), initial=0)
    return [
        each.with_numbers(time=(at + np.arange(len(each))) / rate) for each, at in zip(tracks, starts, strict=False)
    ]
