"""Global nearest neighbour assignment of gated pairs."""

import numpy as np

from uavwatch.support.arrays import Records


def choose(pairs: Records) -> Records:
    """The assignment of greatest total gain. Pairs with no rival need no solver."""
    if len(set(pairs["fix"].tolist())) == len(pairs) == len(set(pairs["slot"].tolist())):
        return pairs.copy()
    from scipy.optimize import linear_sum_assignment  # slow to import, and labelled logs never need it

    chosen: list[int] = []
    fixes, slots, gains = pairs["fix"].tolist(), pairs["slot"].tolist(), pairs["gain"].tolist()
    for group in _connected(fixes, slots):
        if len(group) == 1:
            chosen += group
            continue
        rows, columns = (
            {key: at for at, key in enumerate(dict.fromkeys(keys[i] for i in group))} for keys in (fixes, slots)
        )
        table, places = np.zeros((len(rows), len(columns))), {(rows[fixes[i]], columns[slots[i]]): i for i in group}
        for cell, i in places.items():
            table[cell] = gains[i]
        cells = zip(*(part.tolist() for part in linear_sum_assignment(table, maximize=True)), strict=True)
        chosen += [places[cell] for cell in cells if cell in places]
    return pairs[chosen]


def _connected(fixes: list[int], slots: list[int]) -> list[list[int]]:
    """Pairs grouped so that no two groups share a fix or a slot. Solving each alone keeps the cost linear."""
    parents: dict[int, int] = {}

    def root(node: int) -> int:
        while (parent := parents.setdefault(node, node)) != node:
            parents[node], node = parents.get(parent, parent), parent
        return node

    for fix, slot in zip(fixes, slots, strict=True):
        parents[root(-1 - fix)] = root(slot)
    groups: dict[int, list[int]] = {}
    for at, slot in enumerate(slots):
        groups.setdefault(root(slot), []).append(at)
    return list(groups.values())
