"""What MAVLink systems say of themselves. Each component of a system has its own role, clock and satellite fix."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from uavwatch.feeds.protocols import mavlink_frames as frames
from uavwatch.feeds.protocols.base import Decoder, clean_name
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import remember

_BEST_FIRST = frames.GLOBAL_POSITION_INT, frames.GPS_RAW_INT, frames.GPS2_RAW, frames.LOCAL_POSITION_NED
_SOURCE_LASTS = 3.0  # s for which a position makes lesser messages redundant
_STATUS_LASTS = 10.0  # s for which a heartbeat or a receiver's fix is believed
_GLOBAL_WAIT = 1.5  # s
_GROUND_EQUIPMENT = {5, 6}  # MAV_TYPE: an antenna tracker, a ground station
_AIRCRAFT = {1, 2, 3, 4, 7, 8, 9, *range(13, 18), *range(19, 26), 28, 29, 35, 43}
_HARDWARE_IN_THE_LOOP = 32  # MAV_MODE_FLAG
_NO_RECEIVER, _FIX_2D, _FIX_3D = 0, 2, 3  # GPS_FIX_TYPE


@dataclass
class _Heartbeats:
    """When a component first spoke, and when it last said that it is ground equipment, or anything else."""

    first: float
    as_ground: float = -math.inf
    as_other: float = -math.inf
    simulated: bool = False


class _Gnss(NamedTuple):
    heard: float
    fix_type: int
    accuracy: float


@dataclass
class _Component:
    receivers: dict[int, _Gnss] = field(default_factory=dict)
    had_fix: bool = False
    used: dict[int, float] = field(default_factory=dict)  # when each message last gave the position

    def fixes(self, now: float) -> list[_Gnss]:
        return [
            gnss for gnss in self.receivers.values() if gnss.fix_type >= _FIX_2D and now - gnss.heard < _STATUS_LASTS
        ]

    def is_dead_reckoning(self, now: float, local: bool) -> bool:
        """An autopilot goes on sending its estimate without a fix. One that never had any may use other sensors."""
        failing = [gnss.fix_type for gnss in self.receivers.values() if gnss.fix_type < _FIX_2D]
        if not failing or self.fixes(now):
            return False
        return self.had_fix or (not local and max(failing) != _NO_RECEIVER)


class Vehicles:
    def __init__(self, decoder: Decoder, hints: Hints) -> None:
        self._decoder, self._hints = decoder, hints
        self._heartbeats: dict[tuple[str, str], _Heartbeats] = {}
        self._components: dict[tuple[str, int], _Component] = {}
        self._located: dict[str, float] = {}
        self._local_from: dict[str, float] = {}
        self._senders: dict[str, list[str]] = {}
        self._rivals: dict[tuple[str, str], str] = {}

    def take_heartbeat(self, header: frames.Header, kind: int, mode: int) -> None:
        key, now = (header.emitter, self._decoder.sender), self._decoder.arrival
        beats = self._heartbeats.get(key) or _Heartbeats(now)
        remember(self._heartbeats, key, beats)
        if kind in _GROUND_EQUIPMENT:
            beats.as_ground = now
            return
        beats.as_other, beats.simulated = now, bool(mode & _HARDWARE_IN_THE_LOOP)
        name = self._rivals.get(key) or self._decoder.local_name(header.system)
        # Some autopilots give their position only on request.
        if kind in _AIRCRAFT and now - self._located.get(name, beats.first) > _STATUS_LASTS / 2:
            self._decoder.list_unlocated(name)

    def take_position(self, header: frames.Header, values: tuple[int, ...]) -> None:
        decoder, now = self._decoder, self._decoder.arrival
        beats = self._heartbeats.get((header.emitter, decoder.sender)) or _Heartbeats(now)
        if now - beats.as_ground < _STATUS_LASTS < now - beats.as_other and decoder.settings.own_position != "drone":
            self._hints.give(f"component {header.emitter} says that it is a ground station, so it is not tracked")
            decoder.decline(Fate.OWN_POSITION)
            return
        name = self._name(header)
        if header.message in frames.NOT_DECODED:
            self._take_undecoded(name, frames.NOT_DECODED[header.message])
            return
        component = self._components.get((name, header.component)) or _Component()
        remember(self._components, (name, header.component), component)
        if header.message == frames.LOCAL_POSITION_NED:
            report = _local_position(name, *values)
        elif header.message == frames.GLOBAL_POSITION_INT:
            stated = [gnss.accuracy for gnss in component.fixes(now) if math.isfinite(gnss.accuracy)]
            report = _global_position(name, *values)._replace(accuracy=min(stated, default=NAN))
        else:
            report, fix_type = _raw_position(name, *values), values[-2]
            component.receivers[header.message] = _Gnss(now, fix_type, report.accuracy)
            component.had_fix |= fix_type >= _FIX_2D
        if beats.simulated:
            self._hints.simulated(name)
        report = report._replace(emitter=header.emitter, simulated=beats.simulated, kind=Kind.DRONE)
        self._choose(header.message, component, report)

    def _take_undecoded(self, name: str, message: str) -> None:
        if self._is_located(name):
            self._decoder.decline(Fate.REDUNDANT)
        elif name in self._local_from:  # it sends messages that are decoded, and they have no position
            self._decoder.no_position(name)
        else:
            self._decoder.reject(f"{name} gives its position in {message}, which is not decoded", Fate.UNSUPPORTED)
            self._decoder.list_unlocated(name)

    def _choose(self, message: int, component: _Component, report: Report) -> None:
        """A vehicle repeats its position in several messages. Only the best that has a fix is used."""
        decoder, now, name = self._decoder, self._decoder.arrival, report.target
        local = message == frames.LOCAL_POSITION_NED
        usable = self._may_use(name, local) and _has_position(report)
        others = [other for other, at in component.used.items() if other != message and now - at < _SOURCE_LASTS]
        if component.is_dead_reckoning(now, local):
            self._hints.give(f"{name} has no satellite fix, so the position that it estimates is not used")
            component.used.clear()
            decoder.no_position(name)
        elif usable and all(self._rank(message) < self._rank(other) for other in others):
            component.used[message] = now
            remember(self._located, name, now)
            decoder.emit(report)
        elif others or (not component.used and self._is_located(name)):
            decoder.decline(Fate.REDUNDANT)
        else:
            decoder.no_position(name)

    def _may_use(self, name: str, local: bool) -> bool:
        """The local frame starts wherever the vehicle was switched on.

        On a site with an origin it serves only for a vehicle that sends nothing else.
        """
        now = self._decoder.arrival
        if not local or name not in self._local_from:
            remember(self._local_from, name, now + _GLOBAL_WAIT if local else math.inf)
        return not (local and self._decoder.has_origin and now < self._local_from[name])

    def _rank(self, message: int) -> int:
        return _BEST_FIRST.index(message) if self._decoder.has_origin or message != frames.LOCAL_POSITION_NED else -1

    def _is_located(self, name: str) -> bool:
        return self._decoder.arrival - self._located.get(name, -math.inf) < _SOURCE_LASTS

    def _name(self, header: frames.Header) -> str:
        """Vehicles often share the default system number.

        A new sender is taken for the old one restarted, until the old one speaks again.
        """
        sender, local_name = self._decoder.sender, self._decoder.local_name
        if rival := self._rivals.get((header.emitter, sender)):
            return rival
        senders = self._senders.get(header.emitter, [])
        remember(self._senders, header.emitter, senders)
        if sender not in senders:
            senders[:] = [*senders[-15:], sender]
        while senders[-1] != sender:
            newcomer = senders.pop()
            name = local_name(f"{header.system}@{clean_name(newcomer.encode())}")
            remember(self._rivals, (header.emitter, newcomer), name)
        return local_name(header.system)


def _has_position(report: Report) -> bool:
    return bool(is_fix(report.lat, report.lon)) or math.isfinite(report.x + report.y)


def _local_position(name: str, time: int, *motion: float) -> Report:
    north, east, down, v_north, v_east, v_down = motion
    return Report(name, time / 1e3, east, north, -down, v_east, v_north, -v_down)


def _global_position(name: str, time: int, lat: int, lon: int, *rest: int) -> Report:
    alt, height = (frames.scaled(millimetres, 1e3, frames.INT32_MAX) for millimetres in rest[:2])
    vy, vx, down = (frames.scaled(speed, 100, frames.INT16_MAX) for speed in rest[2:5])
    return Report(name, time / 1e3, vx=vx, vy=vy, vz=-down, lat=lat / 1e7, lon=lon / 1e7, alt=alt, height=height)


def _raw_position(name: str, time: int, lat: int, lon: int, alt: int, *rest: int) -> Report:
    speed, course, fix_type, accuracy = rest
    if fix_type < _FIX_2D:
        return Report(name)
    vx, vy = frames.velocity(speed, course)
    return Report(
        name,
        frames.scaled(time, 1e6, 2**64 - 1) or NAN,
        vx=vx,
        vy=vy,
        lat=lat / 1e7,
        lon=lon / 1e7,
        alt=frames.scaled(alt, 1e3, frames.INT32_MAX) if fix_type >= _FIX_3D else NAN,
        accuracy=frames.scaled(accuracy, 1e3, frames.INT32_MAX) or NAN,  # MAVLink 1 has no such field, so gives zero
    )
