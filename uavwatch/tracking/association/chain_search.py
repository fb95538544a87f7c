"""A beam search for chains among one sensor's plots: several hypotheses end at each plot, until one is proven."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, inline_kernel, kernel
from uavwatch.tracking.association.chain_score import (
    MEMBERS,
    STYLES,
    Chain,
    innovation_variance,
    process_noise,
    score_chain,
    useful_styles,
)
from uavwatch.tracking.association.clutter import NEIGHBOURS, Plots, clutter_density, places_of, survey
from uavwatch.tracking.association.formation import formation_support
from uavwatch.tracking.association.gater import GATE, first_at_least
from uavwatch.tracking.filter.contacts import LONGEST_INTERVAL
from uavwatch.tracking.records import SAME_SCAN, Tuning

LEAST_HITS = 3
_PAIRS, _LONGER = 12, 4  # chains of two plots, and of more, that may end at one plot
_HOPELESS = -4.5
_HOPELESS_IN_COMPANY = -8.0  # among plots that have only just come: a fast formation is its own clutter at first
_MOST_RATIO = 3.4  # between one interval and those before it, among clutter
_MOST_CHAINS = 30_000
_MOST_SUPPORTED = 200  # chains of one step that are tested for company


class Chains(NamedTuple):
    """CHAIN records, and for each the rows of its last MEMBERS plots."""

    records: Records
    members: Ints


@kernel
def _begin(plots: Plots, at: int, tuning: Tuning, gap: float, chain: Chain) -> None:
    fix, note = plots.fixes[at], plots.notes[at]
    chain.began, chain.time, chain.x, chain.y, chain.hits = fix.time, fix.time, fix.x, fix.y, 1
    chain.vx = chain.vy = chain.score = chain.support = chain.interval = 0.0
    patience = 2 * LONGEST_INTERVAL
    if note.neighbours == NEIGHBOURS:  # wait only while a second plot could tell something
        per_second = clutter_density(note, tuning, 0, note.seconds) / note.seconds
        useful = (1 / (2 * math.pi * tuning.initial_speed_sigma**2 * per_second)) ** (1 / 3)
        patience = min(max(useful, min(2.5 * gap, 3 * useful)), LONGEST_INTERVAL)
    chain.expires = fix.time + patience


@inline_kernel
def _reach(plots: Plots, last: int, tuning: Tuning, chain: Chain, seconds: float) -> float:
    """How far from the chain's prediction its next plot can be, or 0 if none is due."""
    fix, note = plots.fixes[last], plots.notes[last]
    if seconds < SAME_SCAN or (note.neighbours == NEIGHBOURS and seconds * _MOST_RATIO < chain.interval * 1.5):
        return 0.0
    variance, widest, useful = max(fix.along, fix.across), 0.0, useful_styles(tuning, fix, note, seconds)
    for style in range(1, len(STYLES)):
        if useful >> style & 1:
            widest = max(widest, innovation_variance(tuning, style, variance, seconds))
    if chain.hits == 1:
        return 1.15 * tuning.top_speed * seconds + math.sqrt(GATE * max(2 * variance, widest / 3))
    own = chain.pp + seconds * (
        2 * chain.pv + seconds * (chain.vv + process_noise(tuning, chain.style, seconds) * seconds / 3)
    )
    return math.sqrt(GATE * max(own + variance * chain.noise, widest))


@inline_kernel
def _offer(beams: Chains, first: int, stop: int, trial: int) -> None:
    """Put the row `trial` in place of the worst of those rows, if it is better."""
    records, worst = beams.records, first
    for row in range(first, stop):
        worst = row if records[row].score < records[worst].score else worst
    if records[trial].score > records[worst].score:
        _move(beams, trial, beams, worst)


@inline_kernel
def _move(source: Chains, row: int, target: Chains, place: int) -> None:
    target.records[place] = source.records[row]
    for at in range(min(source.records[row].hits, MEMBERS)):
        target.members[place, at] = source.members[row, at]


@kernel
def _extend(plots: Plots, start: int, xs: Floats, tuning: Tuning, gap: float, chains: Chains, count: int) -> int:
    """Extend the first `count` chains by one scan, whose plots are sorted by `xs`. Returns the new count."""
    width, time = _PAIRS + _LONGER, plots.fixes[start].time
    trial = count + len(xs) * width
    for row in range(count, trial):
        is_new_place = plots.notes[start + (row - count) // width].seconds < _MOST_RATIO * gap
        chains.records[row].score, chains.records[row].hits = _HOPELESS_IN_COMPANY if is_new_place else _HOPELESS, 0
    new, members = chains.records[trial], chains.members[trial]
    for row in range(count):
        chain = chains.records[row]
        held = min(chain.hits, MEMBERS)
        if time > chain.expires:
            continue
        seconds = time - chain.time
        reach = _reach(plots, chains.members[row, held - 1], tuning, chain, seconds)
        x, y, kept = chain.x + chain.vx * seconds, chain.y + chain.vy * seconds, min(held, MEMBERS - 1)
        for place in range(first_at_least(xs, x - reach), len(xs) if reach else 0):
            fix = plots.fixes[start + place]
            if fix.x > x + reach:
                break
            if (fix.x - x) ** 2 + (fix.y - y) ** 2 > reach**2 or fix.time <= chain.time:
                continue
            for at in range(kept):
                members[at] = chains.members[row, held - kept + at]
            members[kept], new.began, new.hits = start + place, chain.began, kept + 1
            score_chain(plots, members[: kept + 1], tuning, gap, new)
            crowded = plots.notes[start + place].neighbours == NEIGHBOURS
            new.expires = fix.time + min(_MOST_RATIO * new.interval if crowded else math.inf, 2 * LONGEST_INTERVAL)
            beam = count + place * width
            first, stop = (beam, beam + _PAIRS) if chain.hits == 1 else (beam + _PAIRS, beam + width)
            _offer(chains, first, stop, trial)
    for row in range(count, trial):
        if chains.records[row].hits:
            _move(chains, row, chains, count)
            count += 1
    for at in range(start, start + len(xs)):
        _begin(plots, at, tuning, gap, chains.records[count])
        chains.members[count, 0], count = at, count + 1
    return count


@kernel
def _carry_over(plots: Plots, dropped: int, time: float, old: Chains, new: Chains) -> int:
    """Copy the chains that can still grow, renumbering their plots now that the first `dropped` are gone."""
    count = 0
    for row in range(max(len(old.records) - _MOST_CHAINS, 0), len(old.records)):
        is_free = old.records[row].expires >= time
        for at in range(old.records[row].hits if is_free else 0):
            member = new.members[count, at] = old.members[row, at] - dropped
            is_free = is_free and member >= 0 and not plots.notes[member].taken
        if is_free:
            new.records[count], count = old.records[row], count + 1
    return count


@kernel
def _limit_for(costs: Floats) -> float:
    """A cost below which there are at most _MOST_SUPPORTED, to the nearest whole number."""
    limit, count = -_HOPELESS_IN_COMPANY, len(costs)
    while count > _MOST_SUPPORTED:
        count = 0
        for cost in costs:
            count += cost < limit
        limit -= count > _MOST_SUPPORTED
    return limit


@allocating_kernel
def grow_chains(
    plots: Plots, first_new: int, dropped: int, tunings: Records, gap: float, old: Chains
) -> tuple[Records, Ints, int]:
    """The chains after the new plots, which are sorted by scan and then by x, and the first row that ends at one."""
    tuning, total = tunings[0], len(plots.fixes)
    room = len(old.records) + (total - first_new) * (_PAIRS + _LONGER + 1) + 2
    chains = Chains(np.zeros(room, old.records.dtype), np.zeros((room, MEMBERS), np.int64))
    count = first_row = _carry_over(plots, dropped, plots.fixes[first_new].time, old, chains)
    nearest, xs, start, places = np.empty((2, NEIGHBOURS)), np.empty(total), first_new, places_of(plots)
    while start < total:
        stop = start
        while stop < total and abs(plots.fixes[stop].time - plots.fixes[start].time) < SAME_SCAN:
            if stop > start and plots.fixes[stop].x < xs[stop - 1]:
                break
            survey(places[:start], plots.fixes[stop], plots.notes[stop], nearest)
            xs[stop], stop = plots.fixes[stop].x, stop + 1
        count, start = _extend(plots, start, xs[start:stop], tuning, gap, chains, count), stop
    nearby, scores = np.empty(8 * NEIGHBOURS, np.int64), np.full(count - first_row, math.inf)
    for row in range(first_row, count):
        chain = chains.records[row]
        if chain.hits >= LEAST_HITS and chain.style == 0:
            scores[row - first_row] = -chain.score
    least = _limit_for(scores)
    for row in range(first_row, count):
        if scores[row - first_row] < least:
            chain = chains.records[row]
            chain.support = formation_support(plots, chains.members[row, : chain.hits], tuning, chain, nearby)
    return chains.records[:count], chains.members[:count], first_row
