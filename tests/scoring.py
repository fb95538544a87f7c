"""Scores of a multi-target tracker against the truth."""

import numpy as np
from scipy.optimize import linear_sum_assignment

CUTOFF = 4.0  # m


def score_tracks(truths, estimates, period=0.1):
    """Each is a list, by step, of dictionaries from a name to a position. GOSPA has p = 1, α = 2 and c = CUTOFF.

    A change of name is lasting if the drone still has the new one when it is next well clear of the others.
    """
    gospa = found = false = changes = lasting = drone_steps = 0
    name_of, name_when_alone = {}, {}
    for truth, estimate in zip(truths, estimates, strict=True):
        true, tracked = (np.reshape(list(each.values()), (-1, 2)) for each in (truth, estimate))
        gaps = np.linalg.norm(true[:, None] - tracked[None], axis=2)
        matched = [
            cell for cell in zip(*linear_sum_assignment(gaps.clip(max=CUTOFF)), strict=True) if gaps[cell] < CUTOFF
        ]
        gospa += sum(gaps[cell] for cell in matched) + CUTOFF / 2 * (len(true) + len(tracked) - 2 * len(matched))
        found, false, drone_steps = found + len(matched), false + len(tracked) - len(matched), drone_steps + len(true)
        drones, names = list(truth), list(estimate)
        for row, column in matched:
            before = name_of.get(drones[row])
            # While two drones are within the cutoff of each other, either match is right.
            if before not in estimate or gaps[row, names.index(before)] >= CUTOFF:
                changes += before is not None
                name_of[drones[row]] = names[column]
            if np.count_nonzero(np.linalg.norm(true - true[row], axis=1) < 2 * CUTOFF) == 1:
                lasting += name_when_alone.get(drones[row], names[column]) != names[column]
                name_when_alone[drones[row]] = names[column]
    return {
        "gospa": gospa / drone_steps,
        "tracked": found / drone_steps,
        "false": false / drone_steps,
        "changes_per_5_min": changes / (drone_steps * period / 300),
        "lasting_per_5_min": lasting / (drone_steps * period / 300),
    }


def positions_by_name(snapshot):
    return dict(zip(snapshot.names, snapshot.tracks[["x", "y"]].tolist(), strict=True))


def truths_at(flights, times):
    return [{flight.name: state[:2] for flight in flights if (state := flight.state(time))} for time in times]
