"""One position from the markers on a drone."""

import numpy as np

from uavwatch.support.arrays import Flags, Floats


def centre_of(markers: Floats) -> Floats:
    """The centre of the markers in each frame, shape (frames, 3), and NaN where none is seen.

    `markers` has shape (frames, markers, 3), in time order, with NaN for a hidden marker. The mean of
    those in view would jump whenever one is hidden. So the centre moves from frame to frame with the
    markers seen in both, and is tied to the plain mean in the frames that show the fullest set.
    """
    centre = np.full((len(markers), 3), np.nan)
    seen = np.asarray(np.isfinite(markers).all(axis=2))
    frames = np.flatnonzero(seen.any(axis=1))
    if not len(frames):
        return centre
    points, seen = markers[frames], seen[frames]
    mean = _mean(points, seen)
    anchors = np.flatnonzero((seen == seen[seen.sum(axis=1).argmax()]).all(axis=1))

    # Where two frames share no marker, each marker's usual place on the drone bridges the gap.
    offsets = np.nan_to_num(points[anchors] - mean[anchors, None]).mean(axis=0)
    rough = _mean(points - offsets, seen)
    shared = seen[1:] & seen[:-1]
    steps = np.where(shared.any(axis=1, keepdims=True), _mean(np.diff(points, axis=0), shared), np.diff(rough, axis=0))
    path = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])

    drift = mean[anchors] - path[anchors]
    centre[frames] = path + np.column_stack([np.interp(frames, frames[anchors], axis) for axis in drift.T])
    return centre


def _mean(points: Floats, seen: Flags) -> Floats:
    mean: Floats = np.where(seen[..., None], points, 0).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)[:, None]
    return mean
