"""Signed distances from a point to a shape, plain or after a Minkowski sum or difference.

`shape` is a SHAPE record and `edges` the array that it points into. Distances are positive outside.
"""

import math

from uavwatch.airspace.ellipse import Ellipse, corner_distance, farthest_distance, segment_distance, support
from uavwatch.airspace.shapes import RUN, Bounds, Edge, Shape
from uavwatch.support.arrays import Records
from uavwatch.support.kernels import kernel


@kernel
def bounds_distance(bounds: Bounds, west: float, south: float, east: float, north: float) -> float:
    """The gap between a record's bounds and a rectangle: zero if they touch."""
    dx = max(bounds.west - east, west - bounds.east, 0.0)
    dy = max(bounds.south - north, south - bounds.north, 0.0)
    return math.sqrt(dx * dx + dy * dy)


@kernel
def _offset_from_edge(edge: Edge, x: float, y: float) -> tuple[float, float]:
    x, y = x - edge.x, y - edge.y
    part = min(max((x * edge.dx + y * edge.dy) / (edge.dx**2 + edge.dy**2), 0.0), 1.0)
    return x - part * edge.dx, y - part * edge.dy


@kernel
def _nearest_edge(shape: Shape, edges: Records, x: float, y: float) -> tuple[float, int]:
    """The signed distance to a polygon, and the row of its nearest edge."""
    # Starting from the nearest run's first edge lets most other runs be skipped.
    least, nearest, inside = math.inf, shape.first, False
    for row in range(shape.first, shape.stop, RUN):
        gap = (x - edges[row].x) ** 2 + (y - edges[row].y) ** 2
        if gap < least:
            least, nearest = gap, row
    for run in range(shape.first, shape.stop, RUN):
        bounds = edges[run]
        if not bounds.south <= y <= bounds.north and bounds_distance(bounds, x, y, x, y) ** 2 > least:
            continue
        for row in range(run, min(run + RUN, shape.stop)):
            edge = edges[row]
            dx, dy = _offset_from_edge(edge, x, y)
            if dx * dx + dy * dy < least:
                least, nearest = dx * dx + dy * dy, row
            if (edge.y > y) != (edge.end_y > y) and x < edge.x + (y - edge.y) / edge.dy * edge.dx:
                inside = not inside
    return (-math.sqrt(least) if inside else math.sqrt(least)), nearest


@kernel
def plain_distance(shape: Shape, edges: Records, x: float, y: float) -> float:
    if shape.radius > 0:
        return float(math.sqrt((x - shape.x) ** 2 + (y - shape.y) ** 2) - shape.radius)
    return _nearest_edge(shape, edges, x, y)[0]


@kernel
def _outline_distance(shape: Shape, edges: Records, ellipse: Ellipse, x: float, y: float, nearest: int) -> float:
    """The least signed distance to any one inflated edge."""
    edge = edges[nearest]
    least = segment_distance(ellipse, x - edge.x, y - edge.y, edge.dx, edge.dy)
    for run in range(shape.first, shape.stop, RUN):
        if bounds_distance(edges[run], x, y, x, y) - ellipse[0] >= least:
            continue
        for row in range(run, min(run + RUN, shape.stop)):
            edge = edges[row]
            dx, dy = _offset_from_edge(edge, x, y)
            gap = math.sqrt(dx * dx + dy * dy)
            if row != nearest and (gap == 0 or gap - support(ellipse, dx, dy) / gap < least - 1e-12):
                least = min(least, segment_distance(ellipse, x - edge.x, y - edge.y, edge.dx, edge.dy))
    return least


@kernel
def _convex_distance(shape: Shape, edges: Records, ellipse: Ellipse, x: float, y: float) -> float:
    """max over unit u of u·p − support(shape, u) − support(ellipse, u): at an edge's normal or a corner."""
    best = -math.inf
    for row in range(shape.first, shape.stop):
        edge = edges[row]
        outward = edge.dy * (x - edge.x) - edge.dx * (y - edge.y) - support(ellipse, edge.dy, -edge.dx)
        best = max(best, outward / math.sqrt(edge.dx**2 + edge.dy**2))
    before = edges[shape.stop - 1]
    for row in range(shape.first, shape.stop):
        edge = edges[row]
        dx, dy = x - edge.x, y - edge.y
        turns_left = before.dx * edge.dy > before.dy * edge.dx
        if dx * before.dx + dy * before.dy >= 0 >= dx * edge.dx + dy * edge.dy:
            most = math.sqrt(dx * dx + dy * dy)
        else:
            most = max(
                (before.dy * dx - before.dx * dy) / math.sqrt(before.dx**2 + before.dy**2),
                (edge.dy * dx - edge.dx * dy) / math.sqrt(edge.dx**2 + edge.dy**2),
            )
        if turns_left and most - ellipse[1] > best:
            corner = corner_distance(ellipse, dx, dy, (-before.dx, -before.dy), (edge.dx, edge.dy))
            best = max(best, corner)
        before = edge
    return best


@kernel
def inflated_distance(shape: Shape, edges: Records, ellipse: Ellipse, x: float, y: float) -> float:
    """Signed distance to shape ⊕ ellipse. Exact, except that depth within a concave shape is a lower bound."""
    if shape.radius > 0:
        return float(corner_distance(ellipse, x - shape.x, y - shape.y, (0.0, 0.0), (0.0, 0.0)) - shape.radius)
    plain, nearest = _nearest_edge(shape, edges, x, y)
    if shape.convex and plain <= ellipse[1]:
        return _convex_distance(shape, edges, ellipse, x, y)
    distance = _outline_distance(shape, edges, ellipse, x, y, nearest)
    if shape.convex and distance < 0:
        return _convex_distance(shape, edges, ellipse, x, y)
    return min(distance, plain - ellipse[1])


@kernel
def shrunk_distance(shape: Shape, edges: Records, ellipse: Ellipse, x: float, y: float) -> float:
    """Signed distance to shape ⊖ ellipse. Exact within it; outside, the sign is exact."""
    if shape.radius > 0:
        return float(farthest_distance(ellipse, x - shape.x, y - shape.y) - shape.radius)
    plain, nearest = _nearest_edge(shape, edges, x, y)
    if plain > 0:
        dx, dy = _offset_from_edge(edges[nearest], x, y)
        return plain + support(ellipse, dx, dy) / plain
    return -_outline_distance(shape, edges, ellipse, x, y, nearest)


@kernel
def first_crossing(shape: Shape, edges: Records, x: float, y: float, dx: float, dy: float) -> float:
    """How far along the move from (x, y) by (dx, dy) the outline is first met: 0 to 1, or inf."""
    first = math.inf
    if shape.radius > 0:
        x, y = x - shape.x, y - shape.y
        square, half = dx * dx + dy * dy, x * dx + y * dy
        discriminant = half * half - square * (x * x + y * y - shape.radius**2)
        if square > 0 and discriminant >= 0:
            for sign in (1.0, -1.0):
                part = (sign * math.sqrt(discriminant) - half) / square
                if 0 <= part <= 1:
                    first = part
        return first
    for run in range(shape.first, shape.stop, RUN):
        if bounds_distance(edges[run], min(x, x + dx), min(y, y + dy), max(x, x + dx), max(y, y + dy)) > 0:
            continue
        for row in range(run, min(run + RUN, shape.stop)):
            edge = edges[row]
            skew = dx * edge.dy - dy * edge.dx
            if skew != 0:
                part = ((edge.x - x) * edge.dy - (edge.y - y) * edge.dx) / skew
                along_edge = ((edge.x - x) * dy - (edge.y - y) * dx) / skew
                if 0 <= part <= 1 and -1e-12 <= along_edge <= 1 + 1e-12:
                    first = min(first, part)
    return first
