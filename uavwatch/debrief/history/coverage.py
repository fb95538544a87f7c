"""When each site was not watched."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Recording, Spell
from uavwatch.debrief.history.search import Search

_SHORTEST = 2.0  # s: what lies between two parts of a watch is no gap
_NO_RECORDING = "There is no recording"


class Coverage(NamedTuple):
    """`faults` are the spells in which the site was watched, but a fault stood."""

    site: str
    unwatched: list[Spell]
    faults: list[Spell]


def seconds_of(spells: Iterable[Spell]) -> float:
    return sum(end - start for start, end, _ in spells)


def period_searched(history: History, search: Search) -> tuple[float, float]:
    """Where the search is open, it goes as far as the recordings do. It does not go into the future."""
    recordings = [history.entries[name].recording for name in search.recordings(history)]
    now = time.time()
    first, last = min((each.start for each in recordings), default=now), max((e.end for e in recordings), default=now)
    end = min(search.until, max(now, last)) if math.isfinite(search.until) else last
    if not math.isfinite(search.since):
        return min(first, end), end
    if not math.isfinite(search.until):  # "since Monday" means up to now
        end = max(now, last)
    return search.since, max(end, search.since)


def coverage_of(history: History, search: Search, period: tuple[float, float]) -> list[Coverage]:
    by_site = defaultdict[str, list[Recording]](list)
    for name in search.recordings(history):
        by_site[history.sites[name]].append(history.entries[name].recording)
    return [_coverage(site, recordings, (*period, _NO_RECORDING)) for site, recordings in sorted(by_site.items())]


def _coverage(site: str, recordings: list[Recording], period: Spell) -> Coverage:
    """Recordings may overlap, and a site was watched if any of them watched it."""
    recorded = [(each.start, each.end, "") for each in recordings]
    watched = [part for each in recordings for part in _without([(each.start, each.end, "")], each.unwatched)]
    outside = [(-math.inf, period[0], ""), (period[1], math.inf, "")]
    blind = _without(_merged(spell for each in recordings for spell in each.unwatched), watched + outside)
    unwatched = sorted(spell for spell in _without([period], recorded) + blind if spell[1] - spell[0] > _SHORTEST)
    faults = _without(_merged(spell for each in recordings for spell in each.faults), unwatched + outside)
    return Coverage(site, unwatched, faults)


def _merged(spells: Iterable[Spell]) -> list[Spell]:
    """Those that overlap or nearly touch become one, under the first one's words."""
    merged: list[Spell] = []
    for start, end, why in sorted(spells):
        if merged and start - merged[-1][1] <= (_SHORTEST if why == merged[-1][2] else -1e-6):
            merged[-1] = merged[-1][0], max(end, merged[-1][1]), merged[-1][2]
        else:
            merged.append((start, end, why))
    return merged


def _without(spells: list[Spell], cuts: Iterable[Spell]) -> list[Spell]:
    """`spells` must be in order, and apart."""
    rest, waiting = [], sorted(cuts, reverse=True)
    for start, end, why in spells:
        while waiting and waiting[-1][0] < end and start < end:
            if waiting[-1][0] > start:
                rest.append((start, waiting[-1][0], why))
            if (start := max(start, waiting[-1][1])) <= end:
                waiting.pop()
        if start < end:
            rest.append((start, end, why))
    return rest
