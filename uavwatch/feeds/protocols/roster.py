"""The nodes or radars that share a feed: where each stands, and whether it is alive and well."""

import math
from dataclasses import dataclass

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import NAN, Report
from uavwatch.support.listing import first_few

_MISSED, _LEAST_SILENCE = 2.5, 2.0  # intervals, and s
_MOST_MEMBERS = 256
_JUDGED_EVERY = 0.25  # s


@dataclass(kw_only=True)
class Member:
    """`tag` starts its targets' names. One that is `expected` has shown that it sends keep-alives, `interval` apart.

    One that restarts under a new tag has the same `make`. `alt` and `ellipsoid` are its own heights.
    """

    tag: str
    title: str
    make: str = ""
    first_heard: float = NAN
    heard: float = NAN
    interval: float = NAN
    expected: bool = False
    fault: str = ""
    warning: str = ""
    lat: float = NAN
    lon: float = NAN
    alt: float = NAN
    ellipsoid: float = NAN

    @property
    def silence(self) -> float | None:
        return max(_MISSED * self.interval, _LEAST_SILENCE) if 0 < self.interval < math.inf else None


class Roster[Each: Member]:
    """Lasts as long as the feed, as a member may reconnect, and each may have a connection of its own."""

    def __init__(self) -> None:
        self._members: dict[str, Each] = {}
        self._at_site_position: Each | None = None
        self._judged = -math.inf

    def hear(self, decoder: Decoder, tag: str, kind: type[Each], title: str) -> Each:
        if tag not in self._members:
            if len(self._members) >= _MOST_MEMBERS:
                del self._members[min(self._members.values(), key=lambda each: (each.expected, each.heard)).tag]
            self._members[tag] = kind(tag=tag, title=title, first_heard=decoder.arrival)
        self._members[tag].heard = decoder.arrival
        return self._members[tag]

    def emit_relative(self, decoder: Decoder, member: Each, report: Report) -> None:
        """Emit a report that is measured from its member. The site's position can stand in for only one of them."""
        if decoder.has_origin and math.isfinite(member.lat):
            decoder.emit(report._replace(lat=member.lat, lon=member.lon, alt=member.alt, ellipsoid=member.ellipsoid))
            if self._at_site_position is member:
                self._at_site_position = None
        else:
            self.emit_from_site_position(decoder, member, report)

    def emit_from_site_position(self, decoder: Decoder, member: Each, report: Report) -> None:
        holder = self._at_site_position
        if decoder.settings.objects:  # the site says which stand there, and the intake leaves out the rest
            decoder.emit(report)
        elif holder is None or holder is member or self._is_silent(decoder, holder) or _replaces(member, holder):
            self._at_site_position = member
            decoder.emit(report)
        else:
            decoder.reject(
                f"neither {holder.title} nor {member.title} can be placed by what it sends; "
                "list under feed.objects the ones that stand at the sensor's position",
                Fate.UNSUPPORTED,
            )

    def judge(self, decoder: Decoder, changed: bool) -> list[str]:
        """Bring the tally's fault and silence up to date, and give the members' warnings."""
        members = list(self._members.values())
        if changed or abs(decoder.arrival - self._judged) >= _JUDGED_EVERY:
            self._judged, faults = decoder.arrival, []
            for member in members:
                trouble = member.fault or ("is silent" if member.expected and self._is_silent(decoder, member) else "")
                if trouble and any(_replaces(other, member) for other in members):
                    del self._members[member.tag]
                elif trouble:
                    faults.append(f"{member.title} {trouble}")
            decoder.tally.fault = first_few(faults)
            decoder.tally.silence = min(filter(None, (each.silence for each in self._members.values())), default=None)
        warnings = [f"{each.title} {each.warning}" for each in members if each.warning]
        if holder := self._at_site_position:
            warnings.append(f"the targets of {holder.title} are measured from the sensor's position in the site")
        return warnings

    def _is_silent(self, decoder: Decoder, member: Member) -> bool:
        settings = decoder.settings
        return decoder.arrival - member.heard > (settings.silence or member.silence or settings.longest_silence)


def _replaces(new: Member, old: Member) -> bool:
    return bool(new.make) and new.make == old.make and new.first_heard > old.heard
