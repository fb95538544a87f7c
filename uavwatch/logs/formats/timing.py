"""Times for the tracks of map formats, which may have none."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from uavwatch.logs.formats.series import Series
from uavwatch.logs.tables.options import Reading

_SHORTEST_STEP = 1e-3  # s


def timed(tracks: Sequence[Series], reading: Reading) -> list[Series]:
    """With a rate from the user, the tracks follow one another at that rate."""
    if not (rate := reading.options.rate):
        tracks = [_without_placeholders(each) for each in tracks]
        if any(np.isfinite(each.time).any() for each in tracks):
            return tracks
        raise reading.error(
            "its points have no times, so it may be a plan or a zone and not a flight; export the flight with its "
            "times; pass --rate HZ if the points are evenly spaced in time"
        )
    reading.note(f"the points were taken to come at {rate:g} Hz")
    starts = accumulate(map(len, tracks), initial=0)
    return [
        each.with_numbers(time=(at + np.arange(len(each))) / rate) for each, at in zip(tracks, starts, strict=False)
    ]


def _without_placeholders(track: Series) -> Series:
    """Some programs give every point the same time."""
    known = track.time[np.isfinite(track.time)]
    is_stuck = len(known) > 2 and np.ptp(known) < _SHORTEST_STEP * len(known)
    return track.with_numbers(time=np.full(len(track), np.nan)) if is_stuck else track
