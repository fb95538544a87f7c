"""Exact distances that involve an ellipse E centred on the origin.

An ellipse is (a, b, cos, sin): semi-axes a >= b > 0 and the direction of the first. Its support in
a unit direction u is h(u) = |(a u₁, b u₂)|, and the signed distance from p to E is the greatest
value of g(u) = u·p − h(u).
"""

import math

from uavwatch.support.kernels import kernel

Ellipse = tuple[float, float, float, float]
_THINNEST = 1e-9


@kernel
def ellipse_of(xx: float, xy: float, yy: float, scale: float) -> Ellipse:
    """The ellipse of a 2×2 covariance multiplied by `scale`. The covariance may be singular."""
    middle, half = (xx + yy) / 2, (xx - yy) / 2
    spread = math.sqrt(half * half + xy * xy)
    a = math.sqrt(max(scale * (middle + spread), _THINNEST**2))
    b = math.sqrt(max(scale * (middle - spread), _THINNEST**2))
    x, y = (half + spread, xy) if half >= 0 else (xy, spread - half)
    length = math.sqrt(x * x + y * y)
    return (a, b, x / length, y / length) if length > 0 else (a, b, 1.0, 0.0)


@kernel
def support(ellipse: Ellipse, ux: float, uy: float) -> float:
    a, b, cos, sin = ellipse
    return math.sqrt((a * (ux * cos + uy * sin)) ** 2 + (b * (uy * cos - ux * sin)) ** 2)


@kernel
def _secular_root(first: float, second: float, shift: float) -> float:
    """The least s > 0 with (first / (s + shift))² + (second / s)² = 1.

    The reciprocal square root of the left side is concave, so Newton's method climbs to the root
    from the left without overshooting.
    """
    s = max(second, first - shift) if shift >= 0 else second
    for _ in range(80):
        near, far = (first / (s + shift)) ** 2, (second / s) ** 2
        step = (math.sqrt(near + far) - 1) * (near + far) / (near / (s + shift) + far / s)
        if not step > 1e-6 * s:
            break
        s += step
    return s


@kernel
def _in_first_quadrant(ellipse: Ellipse, x: float, y: float) -> tuple[float, float, float, float]:
    """The point along the ellipse's axes, kept just off them, and the signs that were dropped."""
    a, _, cos, sin = ellipse
    along, across = x * cos + y * sin, y * cos - x * sin
    least = 1e-12 * a
    return max(abs(along), least), max(abs(across), least), math.copysign(1, along), math.copysign(1, across)


@kernel
def corner_distance(
    ellipse: Ellipse, x: float, y: float, before: tuple[float, float], after: tuple[float, float]
) -> float:
    """The greatest local maximum of g among the outward directions of a corner, or −inf.

    (x, y) is relative to the corner; `before` and `after` point along its two edges. With both zero,
    every direction counts, and this is the signed distance to the ellipse.
    """
    a, b, cos, sin = ellipse
    along, across, along_sign, across_sign = _in_first_quadrant(ellipse, x, y)
    shift = a * a - b * b
    for side in (1.0, -1.0):
        # Only within the evolute is there a second maximum, across the long axis.
        if side < 0 and (a * along >= shift or (a * along) ** (2 / 3) + (b * across) ** (2 / 3) >= shift ** (2 / 3)):
            break
        s = _secular_root(a * along, b * across, side * shift)
        first, second = along_sign * along / (shift + side * s), side * across_sign * across / s
        length = math.sqrt(first * first + second * second)
        ux, uy = (first * cos - second * sin) / length, (first * sin + second * cos) / length
        if ux * before[0] + uy * before[1] <= 0 and ux * after[0] + uy * after[1] <= 0:
            return ux * x + uy * y - support(ellipse, ux, uy)
    return -math.inf


@kernel
def farthest_distance(ellipse: Ellipse, x: float, y: float) -> float:
    """The distance from (x, y) to the farthest point of the ellipse."""
    a, b, _, _ = ellipse
    along, across, _, _ = _in_first_quadrant(ellipse, x, y)
    shift = a * a - b * b
    s = _secular_root(b * across, a * along, shift)
    cos, sin = a * along / s, b * across / (s + shift)
    length = math.sqrt(cos * cos + sin * sin)
    return math.sqrt((along + a * cos / length) ** 2 + (across + b * sin / length) ** 2)


@kernel
def segment_distance(ellipse: Ellipse, x: float, y: float, dx: float, dy: float) -> float:
    """Signed distance from (x, y) to the segment from the origin to (dx, dy), inflated by the ellipse."""
    a, b, cos, sin = ellipse
    length = math.sqrt(dx * dx + dy * dy)
    tx, ty = dx / length, dy / length
    nx, ny = (-ty, tx) if y * tx >= x * ty else (ty, -tx)
    height = support(ellipse, nx, ny)
    side = nx * x + ny * y - height
    # The flat side is the segment moved by the ellipse's point of support, so it is also slid along.
    first, second = nx * cos + ny * sin, ny * cos - nx * sin
    slide = (a * a * first * (tx * cos + ty * sin) + b * b * second * (ty * cos - tx * sin)) / height
    along = tx * x + ty * y - slide
    if side >= 0 and 0 <= along <= length:
        return side
    if side < 0 or along < 0:
        side = max(side, corner_distance(ellipse, x, y, (dx, dy), (dx, dy)))
    if side < 0 or along > length:
        side = max(side, corner_distance(ellipse, x - dx, y - dy, (-dx, -dy), (-dx, -dy)))
    return side
