"""Which of a bag's topics are drones. A vehicle has many topics, and only their names say which belong together."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uavwatch.logs.formats.ros.messages import KINDS, Source
from uavwatch.logs.formats.series import Series, asked_for, is_local_site
from uavwatch.logs.remarks import guess, listed, warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats
from uavwatch.support.units import EARTH_RADIUS

# Words that say what was measured or by what, and not of whom.
_COMMON_WORDS = """
    ap amcl airsim base body camera client controller cov covariance data dji driver ekf enu estimate estimated
    estimator filtered fix fmu footprint frd fused global gnss gps ground gt imu in ins leica link lio local
    localization mavros mocap msf nav navsat ned node odom odometry optitrack osdk out output pose position propagate
    qualisys raw ros rtk sdk sensor sensors slam stamped state tf transform truth ublox velocity vicon vins vio vision
    visual vrpn with world
"""
_COMMON = frozenset(_COMMON_WORDS.split())
_NOT_A_POSITION = re.compile(
    r"setpoint|goal|desired|command|reference|initialpose|waypoint|clicked|base_?station|(?<![a-z])(cmd|ref|sp|home|origin)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_MOVING_FRAME = re.compile("base_link|optical", re.IGNORECASE)
_BEST = re.compile("vicon|vrpn|mocap|optitrack|qualisys|truth|global_position/global|filtered", re.IGNORECASE)
_NUMBERED = re.compile(r"\d")
_SAME_FIX, _SAME_POSE = 2.0, 0.05  # m
_MOST_COMPARED = 50


def drones_among(sources: Sequence[Source], reading: Reading) -> list[Series]:
    """One series for each vehicle: by latitude if any has one, as local frames cannot be placed beside that."""
    ranked = sorted(sources, key=lambda each: (not _BEST.search(each.name), KINDS.index(each.kind), -len(each.rows)))
    pairs = [(source, replace(source.series(reading.options.axes), target=_vehicle(source.name))) for source in ranked]
    everything = [series for _, series in pairs]
    if chosen := asked_for(everything, reading):
        if len({each.is_geographic for each in chosen}) > 1:
            raise reading.error("latitudes and local positions cannot be read together; pass --column x=TOPIC")
        if len({each.target for each in chosen}) < len(chosen):
            chosen = [replace(each, target=each.source.strip("/")) for each in chosen]
    else:
        chosen = _one_for_each_vehicle(_candidates(pairs, reading) or everything[:1])
        _note_left_out(chosen, everything, reading)
    _note_frames([source for source in sources if any(source.name == each.source for each in chosen)], chosen, reading)
    return chosen


def _vehicle(topic: str) -> str:
    parts = [
        part for part in topic.split("/") if not {*re.findall("[a-z]+", part.lower())} <= _COMMON or part.isdigit()
    ]
    numbered = [part for part in parts if _NUMBERED.search(part)]
    return numbered[0] if numbered else "/".join(dict.fromkeys(parts))


def _candidates(pairs: Sequence[tuple[Source, Series]], reading: Reading) -> list[Series]:
    usable = [(source, series) for source, series in pairs if series.count and not _NOT_A_POSITION.search(source.name)]
    if not usable and any(series.count for _, series in pairs):
        names = listed([source.name for source, series in pairs if series.count])
        raise reading.error(f"{names} seem to say where to fly, not where it flew; pass --column x=TOPIC to use one")
    fixes = [series for _, series in usable if series.is_geographic]
    local = [(source, series) for source, series in usable if not series.is_geographic]
    poses = [series for source, series in local if not source.is_tree and not _MOVING_FRAME.search(source.frame)]
    poses = poses or [series for _, series in local]
    return (poses or fixes) if is_local_site(reading) else (fixes or poses)


def _one_for_each_vehicle(candidates: Sequence[Series]) -> list[Series]:
    """The first of each vehicle's series that covers nearly as much of the flight as any."""
    vehicles: dict[str, list[Series]] = {}
    for each in candidates:
        vehicles.setdefault(each.target, []).append(each)
    chosen: list[Series] = []
    for own in vehicles.values():
        seconds = [len(np.unique(np.floor(each.time[each.located]))) for each in own]
        best = next(each for each, covered in zip(own, seconds, strict=True) if covered >= 0.9 * max(seconds))
        if not any(_is_same_vehicle(best, other) for other in chosen[:_MOST_COMPARED]):
            chosen.append(best)
    if len(chosen) > 1:
        return [each if each.target else replace(each, target=each.source.strip("/")) for each in chosen]
    return chosen


def _is_same_vehicle(one: Series, other: Series) -> bool:
    """Whether `one` only repeats the path of `other`. A topic that names no vehicle may do so in another frame."""
    if _NUMBERED.search(one.target) and _NUMBERED.search(other.target):  # a swarm may fly one path in many frames
        return False
    one, other = one.only(one.located), other.only(other.located)
    order = np.argsort(other.time, kind="stable")
    if not len(one) or not len(other) or one.time.min() < other.time.min() - 2 or one.time.max() > other.time.max() + 2:
        return False
    own = _metres(one, other)
    theirs = np.array([np.interp(one.time, other.time[order], axis[order]) for axis in _metres(other, other)])
    if np.quantile(np.linalg.norm(own - theirs, axis=0), 0.95) < (_SAME_FIX if one.is_geographic else _SAME_POSE):
        return True
    if one.is_geographic or (one.target and other.target):
        return False
    reach, their_reach = (np.linalg.norm(path - path[:, :1], axis=0) for path in (own, theirs))
    return bool(np.quantile(np.abs(reach - their_reach), 0.95) < 0.1 * their_reach.max())


def _metres(series: Series, near: Series) -> Floats:
    if not series.is_geographic:
        return np.array([series["x"], series["y"], series["z"]])
    east, north = np.radians([series["lon"] * np.cos(np.radians(near["lat"][0])), series["lat"]]) * EARTH_RADIUS
    return np.array([east, north, np.nan_to_num(series["ellipsoid"])])


def _note_left_out(chosen: Sequence[Series], everything: Sequence[Series], reading: Reading) -> None:
    names, drones = [each.source for each in chosen], {each.target for each in chosen}
    if others := [each for each in everything if each.source not in names]:
        left_out = listed([each.source for each in others])
        note = f"read {listed(names)}, and left out {left_out}; pass --column x=TOPIC,TOPIC to choose"
        is_another = any(_NUMBERED.search(each.target) and each.target not in drones for each in others)
        reading.note(warning(note) if is_another else note)


def _note_frames(sources: Sequence[Source], chosen: Sequence[Series], reading: Reading) -> None:
    if down := [source.name for source in sources if source.points_down and not reading.options.axes]:
        reading.note(
            guess(f"{listed(down)} was read as north, east and down, as it is named; pass --axes enu if it is not")
        )
    if len(chosen) > 1 and not chosen[0].is_geographic and not all(_BEST.search(each.source) for each in chosen):
        reading.note(
            warning("the drones' positions were taken to share one frame, though each may start from its own origin")
        )
