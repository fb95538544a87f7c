"""A drone whose height has stopped coming is also judged at the heights that it was last known to be at or bound for.

The worst judgement stands, so losing height cannot make it safer.
"""

from collections.abc import Iterator

import numpy as np

from uavwatch.risk.rule_table import RuleTable
from uavwatch.risk.verdict import LAST_HEIGHT, Assessment
from uavwatch.support.arrays import Ints, Records
from uavwatch.tracking.filter.altitude import longest_coast

_OVERDUE = 0.5  # s by which the last report is newer than the last height


def rows_without_height(tracks: Records) -> Ints:
    """Those that once had a height, and whose newest reports have none."""
    overdue = np.isnan(tracks["z"]) | (tracks["seen"] - tracks["z_seen"] > _OVERDUE)
    return np.flatnonzero(overdue & np.isfinite(tracks["z_last"]))


def at_last_heights(
    table: RuleTable, time: float, tracks: Records, tubes: Records
) -> Iterator[tuple[Records, Records]]:
    """The tracks and tubes as when the height was last reported, and as far as the filter has carried the climb on."""
    coasts = [
        longest_coast(table.timeout, interval, delay) for interval, delay in tracks[["interval", "delay"]].tolist()
    ]
    ahead = np.arange(tubes.shape[1]) * table.limits["period"][0]
    for seconds in (tracks["delay"], np.minimum(time - tracks["z_seen"], coasts)):
        held, held_tubes = tracks.copy(), tubes.copy()
        held["z"] = tracks["z_last"] + tracks["vz_last"] * seconds
        held_tubes["z"] = held["z"][:, None] + tracks["vz_last"][:, None] * ahead
        yield held, held_tubes


def worse_of(usual: Assessment, held: Assessment, rows: Ints) -> Assessment:
    """`held` judges only those rows, at a last height. It wins wherever its risk is the greater."""
    if not len(held.pairs):
        return usual
    for verdicts in held:
        verdicts["track"], verdicts["height_assumed"] = rows[verdicts["track"]], LAST_HEIGHT
    is_worse = held.worst["risk"] > usual.worst["risk"][rows]
    usual.worst[rows[is_worse]] = held.worst[is_worse]
    pairs = np.concatenate([usual.pairs, held.pairs])
    pairs = pairs[np.lexsort((-pairs["risk"], pairs["zone"], pairs["track"]))]
    is_first = np.r_[True, (np.diff(pairs["track"]) != 0) | (np.diff(pairs["zone"]) != 0)]
    return Assessment(usual.worst, pairs[is_first])
