"""Finding messages that are sent again, time stamp and all."""

import math
from collections.abc import Callable

import numpy as np

from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.support.arrays import Flags, Ints

_MEMORY = 12.0  # s: longer than the slowest sensor's interval, and at most twice this, shorter than a clock's wrap
_FEW = 1000
_MULTIPLIERS = np.random.default_rng(0).integers(1 << 63, size=DETECTION.itemsize // 8, dtype=np.uint64) * 2 + 1


class Repeats:
    def __init__(self) -> None:
        self._recent: set[tuple[str, str, bytes]] = set()
        self._earlier: set[tuple[str, str, bytes]] = set()
        self._since = -math.inf

    def among(self, stamped: Detections, streams: Callable[[], Ints], now: float | None) -> Flags:
        """Which of these have been seen before. Their times are the sensors' own.

        `streams` gives numbers that are equal where sensor and target are. `now` is None for a whole log.
        """
        if now is not None and now - self._since > _MEMORY:
            self._earlier = self._recent if now - self._since <= 2 * _MEMORY else set()
            self._recent, self._since = set(), now
        rows = np.flatnonzero(np.isfinite(stamped.values["time"]))
        if now is None and len(rows) > _FEW:
            rows = _alike(stamped, streams(), rows)
        repeated, size = np.zeros(len(stamped), bool), DETECTION.itemsize
        data = stamped.values.view(np.uint8).data
        for row in rows.tolist():
            key = stamped.sensors[row], stamped.targets[row], bytes(data[row * size : (row + 1) * size])
            if key in self._recent or key in self._earlier:
                repeated[row] = True
            self._recent.add(key)
        return repeated


def _alike(stamped: Detections, streams: Ints, rows: Ints) -> Ints:
    """The few rows whose values hash like another's, so that only they need comparing."""
    hashes = (stamped.values.view(np.uint64).reshape(len(stamped), -1) @ _MULTIPLIERS + streams.view(np.uint64))[rows]
    ordered = np.sort(hashes)
    return rows[np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])]
