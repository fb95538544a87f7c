"""Global nearest neighbour assignment of gated pairs."""

import numpy as np

from uavwatch.support.arrays import Flags, Ints, Records
from uavwatch.support.kernels import allocating_kernel, kernel

_SETTLED = -1


def choose(pairs: Records) -> Records:
    """The assignment of greatest total gain. Solving each connected group alone keeps the cost linear."""
    chosen, groups = np.zeros(len(pairs), bool), np.empty(len(pairs), np.int64)
    if len(pairs) and _choose_in_simple_groups(pairs, groups, chosen):
        contested = np.flatnonzero(groups != _SETTLED)
        members: dict[int, list[int]] = {}
        for at, group in zip(contested.tolist(), groups[contested].tolist(), strict=True):
            members.setdefault(group, []).append(at)
        fixes, slots, gains = pairs["fix"].tolist(), pairs["slot"].tolist(), pairs["gain"].tolist()
        chosen[[at for group in members.values() for at in _solve(group, fixes, slots, gains)]] = True
    return pairs.compress(chosen)


def _solve(group: list[int], fixes: list[int], slots: list[int], gains: list[float]) -> list[int]:
    from scipy.optimize import linear_sum_assignment  # slow to import, and labelled logs never need it

    rows, columns = (
        {key: at for at, key in enumerate(dict.fromkeys(keys[i] for i in group))} for keys in (fixes, slots)
    )
    table, places = np.zeros((len(rows), len(columns))), {(rows[fixes[i]], columns[slots[i]]): i for i in group}
    for cell, i in places.items():
        table[cell] = gains[i]
    cells = zip(*(part.tolist() for part in linear_sum_assignment(table, maximize=True)), strict=True)
    return [places[cell] for cell in cells if cell in places]


@kernel
def _root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@allocating_kernel
def _choose_in_simple_groups(pairs: Records, groups: Ints, chosen: Flags) -> bool:
    """A group with one fix, or one slot, takes its best pair. Returns whether other groups are left for a solver."""
    fix_count = slot_count = 0
    for at in range(len(pairs)):
        fix_count, slot_count = max(fix_count, pairs[at].fix + 1), max(slot_count, pairs[at].slot + 1)
    parents, notes = np.empty(fix_count + slot_count, np.int64), np.empty((fix_count + slot_count, 3), np.int64)
    best, other_fix, other_slot = notes[:, 0], notes[:, 1], notes[:, 2]
    for at in range(len(pairs)):
        for node in (pairs[at].fix, fix_count + pairs[at].slot):
            parents[node], best[node], other_fix[node], other_slot[node] = node, -1, 0, 0
    for at in range(len(pairs)):
        parents[_root(parents, pairs[at].fix)] = _root(parents, fix_count + pairs[at].slot)
    for at in range(len(pairs)):
        group = groups[at] = _root(parents, pairs[at].fix)
        leader = pairs[best[group] if best[group] >= 0 else at]
        other_fix[group] |= pairs[at].fix != leader.fix
        other_slot[group] |= pairs[at].slot != leader.slot
        if best[group] < 0 or pairs[at].gain > leader.gain:
            best[group] = at
    any_left = False
    for at in range(len(pairs)):
        if other_fix[groups[at]] and other_slot[groups[at]]:
            any_left = True
        else:
            chosen[at], groups[at] = best[groups[at]] == at, _SETTLED
    return any_left
