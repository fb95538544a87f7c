"""Zones that lie over one another are one place to an operator, who acknowledges a drone there only once."""

from collections.abc import Sequence

import numpy as np

from uavwatch.airspace.zone import Zone
from uavwatch.support.arrays import Records

_LEAST_SHARE = 0.1


class Overlaps:
    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones = zones
        self._known: dict[tuple[int, int], bool] = {}

    def spread_acknowledgements(self, alarms: Records) -> None:
        """Silence, in place, each alarm that is no worse than one acknowledged for the same drone and place."""
        seen: dict[int, list[tuple[int, int]]] = {}
        for number, zone, severity in alarms[["number", "zone", "acknowledged"]][alarms["acknowledged"] > 0].tolist():
            seen.setdefault(number, []).append((zone, severity))
        for place in np.flatnonzero((alarms["severity"] > alarms["acknowledged"]) & (alarms["suppressed"] == 0)):
            number, zone, severity = alarms[place][["number", "zone", "severity"]].item()
            if any(limit >= severity and self._same_place(other, zone) for other, limit in seen.get(number, ())):
                alarms["acknowledged"][place] = severity

    def _same_place(self, acknowledged: int, further: int) -> bool:
        """Not so for a zone apart, one with another rule, or a small one within, such as a depot in a control zone."""
        if (key := (acknowledged, further)) not in self._known:
            old, new = self._zones[acknowledged], self._zones[further]
            self._known[key] = (old.keep, old.rule) == (new.keep, new.rule) and bool(
                old.footprint.intersection(new.footprint).area >= _LEAST_SHARE * old.footprint.area
            )
        return self._known[key]
