"""Starting tracks on evidence: plots that keep agreeing with each other are a drone."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints, Records, State, joined, restored
from uavwatch.tracking.association.chain_score import CHAIN, MEMBERS, STYLES
from uavwatch.tracking.association.chain_search import LEAST_HITS, Chains, grow_chains
from uavwatch.tracking.association.clutter import NEIGHBOURS, SURROUNDINGS, Plots
from uavwatch.tracking.association.formation import shared_support
from uavwatch.tracking.association.gater import scans_of
from uavwatch.tracking.filter.outlier_gate import CONFIRM_SECONDS
from uavwatch.tracking.records import FIX, SAME_SCAN

FALSE_TRACK_EVERY = 7200.0  # s, at the least, from one sensor's clutter
_FALSE_SUSPICION_EVERY = 20.0
_LEAST_THRESHOLD = 4.0
_HITS_TO_LEARN = 5  # that a chain needs if it is noisier or more agile than expected
_FEW_HITS_LAST = 1.5  # s, at the least, if they are to dispute a name
_MEMORY, _SHORT_MEMORY = 90.0, 10.0  # s; the short one once there are the usual number of plots
_USUAL_PLOTS, _MOST_PLOTS = 1200, 8000
_RECENT = 0.5  # s
_LEAST_TELLING_INTERVAL = 0.75  # s
_MOST_SEARCHES = 500
_ON_PATH = 9.0  # squared Mahalanobis distance
NO_PLOTS = Plots(np.zeros(0, FIX), np.zeros(0, SURROUNDINGS))
_NO_CHAINS = Chains(np.zeros(0, CHAIN), np.zeros((0, MEMBERS), np.int64))


class Birth(NamedTuple):
    """A proven CHAIN with its fixes, the fates that those had, and the name that they gave, if any."""

    label: str
    chain: np.void
    fixes: Records
    fates: Ints

    @property
    def agility(self) -> float:
        return float(STYLES[self.chain["style"], 1])


def _outlast_outliers(chains: Records, gap: float) -> Flags:
    """A real jump is believed sooner, a glitch is over, and a fast sensor's odd outliers often agree by chance."""
    lasted, hits = chains["time"] - chains["began"], chains["hits"]
    is_steady = ((chains["interval"] < 3.5 * gap) | (gap == 0)) & (lasted >= _FEW_HITS_LAST)
    outlasting: Flags = (lasted >= 2 * CONFIRM_SECONDS) & (is_steady | (hits > _HITS_TO_LEARN))
    return outlasting


class _Search:
    """The plots of one sensor under one label. `suspects` are the last plots of chains that are nearly proven."""

    def __init__(self) -> None:
        self.plots, self.chains, self.arrived = NO_PLOTS, _NO_CHAINS, -math.inf
        self.suspects, self.suspected_until = NO_PLOTS.fixes, -math.inf

    def add(self, time: float, tuning: Records, gap: float, label: str, fixes: Records, fates: Ints) -> list[Birth]:
        order, notes = np.lexsort((fixes["x"], scans_of(fixes)))[-_MOST_PLOTS:], np.zeros(len(fixes), SURROUNDINGS)
        notes["fate"], self.arrived = fates, time
        old, dropped = self.plots, self._outdated(fixes["time"][order[-1]], len(order))
        self.plots = Plots(
            joined((old.fixes[dropped:], fixes.take(order)), FIX),
            joined((old.notes[dropped:], notes[order]), SURROUNDINGS),
        )
        records, members, first = grow_chains(self.plots, len(old.fixes) - dropped, dropped, tuning, gap, self.chains)
        self.chains = Chains(records, members)
        if records["hits"][first:].max() < LEAST_HITS:
            return []
        rows = first + np.flatnonzero(records["hits"][first:] > 1)
        rates = self._clutter_rates(records["hits"][rows], (len(order) - MEMBERS) / max(gap, 0.1))
        if (records["score"][rows] + records["support"][rows] < np.log(rates * _FALSE_SUSPICION_EVERY)).all():
            return []  # as most scans of clutter end
        births = [birth for row in self._proven(rows, rates, gap, label) if (birth := self._take(row, label))]
        self._suspect(time, rows, rates)
        return births

    def _outdated(self, now: float, coming: int) -> int:
        times = self.plots.fixes["time"]
        crowded = min(len(times) + coming - _USUAL_PLOTS, int(times.searchsorted(now - _SHORT_MEMORY)))
        return max(int(times.searchsorted(now - _MEMORY)), crowded, len(times) + coming - _MOST_PLOTS)

    def _clutter_rates(self, hits: Ints, least: float) -> Floats:
        """False plots a second, for chains that account for that many."""
        times, free = self.plots.fixes["time"], np.count_nonzero(self.plots.notes["taken"] == 0)
        rates: Floats = np.maximum(free - hits, 0.1) / max(times[-1] - times[0], SAME_SCAN)
        return rates.clip(least)

    def _proven(self, rows: Ints, rates: Floats, gap: float, label: str) -> list[int]:
        """Those rows of the chains that have enough evidence, the best first."""
        chains = self.chains.records[rows]
        scores, needed = chains["score"] + chains["support"], np.log(rates * FALSE_TRACK_EVERY).clip(_LEAST_THRESHOLD)
        proven = (scores >= needed) & (chains["hits"] >= np.where(chains["style"], _HITS_TO_LEARN, LEAST_HITS))
        if label:
            proven &= _outlast_outliers(chains, gap)
        if (
            leaders := proven & (chains["support"] >= needed)
        ).any():  # drones that merely fly near each other lend none
            # Two plots in quick succession fit any velocity, so fitting the formation's says nothing of them.
            is_telling = (chains["hits"] >= LEAST_HITS) | (chains["interval"] >= _LEAST_TELLING_INTERVAL)
            shared = shared_support(chains, chains[leaders]) * is_telling
            proven, scores = proven | (shared >= needed), np.maximum(shared, scores * proven)
        return list(rows[proven][np.argsort(-scores[proven], kind="stable")])

    def _take(self, row: int, label: str) -> Birth | None:
        """None if a better chain has had any of its plots."""
        (fixes, notes), chain = self.plots, self.chains.records[row]
        members = self.chains.members[row, : chain["hits"]]
        if notes["taken"][members].any():
            return None
        members = self._with_plots_on_path(chain, members)
        notes["taken"][members] = True
        return Birth(label, chain.copy(), fixes[members], notes["fate"][members])

    def _suspect(self, time: float, rows: Ints, rates: Floats) -> None:
        (fixes, notes), chains = self.plots, self.chains.records[rows]
        every = _FALSE_SUSPICION_EVERY * chains["interval"].clip(1.0) ** 2  # slow chains are many, and stand for long
        likely = (chains["hits"] >= LEAST_HITS) & (chains["score"] >= np.log(rates * every))
        if likely.any():
            lasts = np.unique(self.chains.members[rows[likely], chains["hits"][likely] - 1])
            self.suspects = fixes[lasts[notes["taken"][lasts] == 0]]
            self.suspected_until = time + max(3.5 * chains["interval"][likely].max(), 1.0)

    def _with_plots_on_path(self, chain: np.void, members: Ints) -> Ints:
        """Plots that the chain passed over would otherwise make a second track of the same drone."""
        fixes, notes = self.plots
        times, ahead = fixes["time"], fixes["time"] - chain["time"]
        rows = np.flatnonzero((times > times[members[0]]) & (notes["taken"] == 0))
        rows = rows[abs(np.subtract.outer(times[members], times[rows])).min(axis=0) >= SAME_SCAN]
        if not len(rows):
            return members
        misses = sum(
            (
                fixes[axis][rows]
                - np.interp(times[rows], times[members], fixes[axis][members])
                - chain[speed] * ahead[rows].clip(0)
            )
            ** 2
            for axis, speed in (("x", "vx"), ("y", "vy"))
        )
        spread = (
            2 * chain["noise"] * np.maximum(fixes["along"], fixes["across"])[rows]
            + chain["vv"] * ahead[rows].clip(0) ** 2
        )
        near: Flags = misses < _ON_PATH * spread
        rows = rows[near][np.unique(times[rows[near]] // SAME_SCAN, return_index=True)[1]]
        members = np.concatenate([members, rows])
        return members[np.argsort(times[members], kind="stable")]

    def state(self) -> State:
        arrays = {**self.plots._asdict(), **self.chains._asdict(), "suspects": self.suspects}
        times = {"arrived": self.arrived, "suspected_until": max(self.suspected_until, self.arrived - 1)}
        return {name: array.copy() for name, array in arrays.items()} | times

    def restore(self, state: State) -> None:
        self.plots = Plots._make(
            restored(state[name], like, len(state["fixes"])) for name, like in NO_PLOTS._asdict().items()
        )
        self.chains = Chains._make(
            restored(state[name], like, len(state["records"])) for name, like in _NO_CHAINS._asdict().items()
        )
        self.suspects = restored(state["suspects"], NO_PLOTS.fixes, len(state["suspects"]))
        self.arrived, self.suspected_until = state["arrived"], state["suspected_until"]
        members, hits = self.chains.members, self.chains.records["hits"]
        if len(hits) and not (
            0 <= members.min() <= members.max() < 2 * _MOST_PLOTS and 0 < hits.min() <= hits.max() <= MEMBERS
        ):
            raise ValueError("the saved chains do not fit their plots")


class Initiator:
    """It takes positions with no name that fit no track, and named ones that their track has turned down."""

    def __init__(self) -> None:
        self._searches: dict[tuple[int, str], _Search] = {}

    def plots_of(self, source: int) -> Plots:
        search = self._searches.get((source, ""))
        return search.plots if search else NO_PLOTS

    def forget(self, time: float) -> None:
        """Searches are in order of their last plot."""
        while self._searches:
            key, oldest = next(iter(self._searches.items()))
            if time - oldest.arrived <= _MEMORY and len(self._searches) <= _MOST_SEARCHES:
                return
            del self._searches[key]

    def add(self, time: float, tuning: Records, gap: float, label: str, fixes: Records, fates: Ints) -> list[Birth]:
        """Take one sensor's plots of one label. `gap` is the time between its scans."""
        key = int(fixes["source"][0]), label
        search = self._searches[key] = self._searches.pop(key) if key in self._searches else _Search()
        return search.add(time, tuning, gap, label, fixes, fates)

    def has_clutter(self, source: int) -> bool:
        notes = self.plots_of(source).notes
        return len(notes) - int(np.count_nonzero(notes["taken"])) > NEIGHBOURS

    def recent_plots(self, time: float) -> Records:
        pools = (search.plots for search in self._searches.values())
        return joined((fixes[(fixes["time"] > time - _RECENT) & (notes["taken"] == 0)] for fixes, notes in pools), FIX)

    def suspects(self, time: float) -> Records:
        """The last fixes of what may soon be tracks."""
        found = [search.suspects for search in self._searches.values() if time <= search.suspected_until]
        return joined(found, FIX) if found else NO_PLOTS.fixes

    def state(self) -> State:
        return {"searches": [[*key, search.state()] for key, search in self._searches.items()]}

    def restore(self, state: State) -> None:
        self._searches = {}
        for source, label, saved in state["searches"]:
            self._searches[source, label] = search = _Search()
            search.restore(saved)
