"""Robustness of the STL operators on sampled signals."""

import math

from uavwatch.stl.program import ALWAYS, AND, EVENTUALLY, OR, UNTIL
from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import kernel


@kernel
def apply_operator(operator: int, first: int, last: int, stack: Floats, depth: int, steps: int) -> int:
    """Replace the operands on top of `stack`, each `steps` long, by their result, and return the new depth.

    A window is cut at the last sample but always keeps that sample, so it is never empty. Each
    step depends only on itself and later ones, so the work is done in place from the front.
    """
    top, end = depth - 1, steps - 1
    # Each operator is its dual with the signs turned.
    sign = 1.0 if operator in (AND, ALWAYS, UNTIL) else -1.0
    if operator in (AND, OR):
        for now in range(end + 1):
            stack[top - 1, now] = sign * min(sign * stack[top - 1, now], sign * stack[top, now])
        return depth - 1
    if operator in (ALWAYS, EVENTUALLY):
        least, least_at = math.inf, -1
        for now in range(end + 1):
            opens, closes = min(now + first, end), min(now + last, end)
            if least_at < opens:
                least = math.inf
            else:
                opens = closes  # the last window's minimum still stands: only the new sample is unseen
            for then in range(opens, closes + 1):
                if sign * stack[top, then] <= least:
                    least, least_at = sign * stack[top, then], then
            stack[top, now] = sign * least
        return depth
    for now in range(end + 1):
        best, held = -math.inf, math.inf
        for then in range(now, min(now + last, end) + 1):
            if then >= min(now + first, end):
                best = max(best, min(held, sign * stack[top, then]))
            held = min(held, sign * stack[top - 1, then])
        stack[top - 1, now] = sign * best
    return depth - 1
