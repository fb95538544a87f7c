"""Why the picture cannot be called safe: the engine's doubts, heights that cannot be checked, and new tracks."""

import math

import numpy as np

from uavwatch.logs.recording.shown import ShownSnapshot
from uavwatch.risk.new_tracks import unjudged
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Records


def doubts_of(snapshot: Snapshot) -> tuple[str, ...]:
    """Sentences that hold whether or not there is an alarm. A recording has all that were shown."""
    if isinstance(snapshot, ShownSnapshot):
        return snapshot.doubts
    return (*snapshot.doubts, *height_doubts(snapshot), *_speed_doubts(snapshot))


def overdue(tracks: Records, time: float, period: float) -> Flags:
    """Tracks that have missed reports which their usual rate would have brought."""
    patience = np.maximum(2.5 * tracks["interval"], max(0.5, 1.5 * period))
    return np.asarray(time - tracks["seen"] > patience + tracks["delay"])


def _speed_doubts(snapshot: Snapshot) -> list[str]:
    count, row = unjudged(snapshot.rule_table.limits, snapshot.rule_table.rules, snapshot.tracks, snapshot.verdicts)
    if not count:
        return []
    drones, zone = snapshot.names[row] + f" and {count - 1} more" * (count > 1), snapshot.verdicts["zone"][row]
    return [f"The speed of {drones} is not known yet, so the risk to {snapshot.zone_name(zone)} cannot be judged"]


def height_doubts(snapshot: Snapshot) -> list[str]:
    """An unknown height counts as within a band. That is the worst for a keep-out zone, but the best for a keep-in."""
    doubts, tracks = [], snapshot.tracks
    for zone, unplaced, unplaced_off_terrain in snapshot.rule_table.height_dependent:
        unchecked = np.isnan(tracks["z"]) | bool(unplaced)
        if (ground := snapshot.site.ground) and unplaced_off_terrain and not unplaced:
            unchecked |= np.isnan(ground.between(tracks["x"], tracks["y"])[0])
        unchecked &= ~snapshot.set_aside
        if not unchecked.any() or not snapshot.active_zones()[zone]:
            continue
        name = snapshot.zone_name(zone)
        excused = {each.track for each in snapshot.alarms.exceptions if (each.kind, each.zone) == ("authorise", name)}
        near = np.flatnonzero(unchecked & _near(snapshot, zone)).tolist()
        rows = [row for row in near if snapshot.names[row] not in excused and not _may_use(snapshot, row, name)]
        if not rows:
            continue
        if unplaced:
            doubts.append(f"The height limits of {name} cannot be checked: {unplaced}")
            continue
        drones = snapshot.names[rows[0]] + f" and {len(rows) - 1} more" * (len(rows) > 1)
        if math.isfinite(tracks["z"][rows[0]]):
            doubts.append(f"The terrain has no height under {drones}, so the limits of {name} cannot be checked")
            continue
        state = "no longer" if math.isfinite(tracks["z_last"][rows[0]]) else "not"
        doubts.append(f"The height of {drones} is {state} known, so the limits of {name} cannot be checked")
    return doubts


def _may_use(snapshot: Snapshot, row: int, zone: str) -> bool:
    own = snapshot.own_drone(row)
    return own is not None and zone in own.permitted


def _near(snapshot: Snapshot, zone: int) -> Flags:
    """The tracks whose tubes come where the zone's rule can fail."""
    rule = snapshot.rule_table.rules[zone]
    tubes = snapshot.tubes[:, : rule["look_ahead"] + 1]
    east = np.maximum(rule["west"] - tubes["x"], tubes["x"] - rule["east"]).clip(0)
    north = np.maximum(rule["south"] - tubes["y"], tubes["y"] - rule["north"]).clip(0)
    return np.asarray(~(np.hypot(east, north) - tubes["major"] >= rule["reach"] + rule["margin"]).all(axis=1))
