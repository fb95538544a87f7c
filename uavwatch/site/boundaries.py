"""A zone's own rule replaces the default one. Does it still warn of a drone on the wrong side of the boundary?"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from uavwatch.airspace.doubts import zone_doubts
from uavwatch.airspace.heights import Band
from uavwatch.airspace.zone import Zone
from uavwatch.stl.parser import parse_rule
from uavwatch.stl.program import Program
from uavwatch.stl.syntax import Junction

_MOST_NOTES = 10


def own_rule(zone: Zone) -> str:
    return (zone.rule or "").strip()


def boundary_rule(zone: Zone, window: float) -> str:
    return f"always[0, {window:.10g}] {'inside' if zone.keep == 'in' else 'not inside'}"


@dataclass(frozen=True)
class BoundaryCheck:
    """`by_chance` is true under the probability policy, and `window` is that of the default rule."""

    zones: Mapping[str, Zone]
    compile: Callable[[str, Collection[str]], Program]
    bands: Callable[[Zone], list[Band]]
    by_chance: bool
    window: float

    def is_open(self, zone: Zone) -> bool:
        return bool(own_rule(zone)) and not self._guards(zone, zone.keep == "in") and not self._reverses_keep(zone)

    def closed_rule(self, zone: Zone) -> str:
        rule, boundary = own_rule(zone), boundary_rule(zone, self.window)
        if not self.is_open(zone):
            return rule or boundary
        formula = parse_rule(rule)
        binds_looser = isinstance(formula, Junction) and formula.operator == "or"
        return f"{f'({rule})' if binds_looser else rule} and {boundary}"

    def notes(self) -> list[str]:
        """Where a zone does not warn as its outline suggests, whether for its heights or for its rule."""
        notes = []
        for zone in (zone for zone in self.zones.values() if zone.enabled and own_rule(zone)):
            if self.is_open(zone):
                notes.append(
                    f"the rule of {zone.name!r} lets a drone {'outside' if zone.keep == 'in' else 'inside'} it go "
                    f"unwarned; to warn at its boundary too, make the rule: {self.closed_rule(zone)}"
                )
            elif self._reverses_keep(zone):
                notes.append(
                    f"{zone.name!r} is a keep-out zone, but its rule keeps drones in, so a drone inside it goes "
                    "unwarned; if that is meant, set keep: in"
                )
        if len(notes) > _MOST_NOTES + 1:
            notes[_MOST_NOTES:] = [f"the rules of {len(notes) - _MOST_NOTES:,} more zones do likewise"]
        return zone_doubts([zone for zone in self.zones.values() if zone.enabled], self.bands) + notes

    def _program(self, zone: Zone) -> Program:
        return self.compile(zone.rule or "", self.zones if zone.name in self.zones else {zone.name, *self.zones})

    def _reverses_keep(self, zone: Zone) -> bool:
        """A rule that only wants the drone inside makes a keep-in zone, whatever `keep` says."""
        return zone.keep == "out" and self._guards(zone, True) and self._program(zone).keeps_in

    def _guards(self, zone: Zone, keep_in: bool) -> bool:
        program = self._program(zone)
        if self.by_chance and keep_in == (zone.keep == "in" or program.keeps_in) and program.forbids_entry(keep_in):
            return True
        aliases = [
            other.name
            for other in (self.zones[name] for name in program.named_zones - {zone.name})
            if other.enabled
            and other.hours in ((), zone.hours)
            and (self._covers(zone, other) if keep_in else self._covers(other, zone))
        ]
        return program.fails_at_once(keep_in, (zone.name, *aliases))

    def _covers(self, outer: Zone, inner: Zone) -> bool:
        heights = (o.floor <= i.floor and i.ceiling <= o.ceiling for o in self.bands(outer) for i in self.bands(inner))
        return all(heights) and bool(outer.footprint.covers(inner.footprint))
