"""A shape's floor and ceiling at a place, which follow the ground where the site has terrain."""

import math

from uavwatch.airspace.ground import FIRST_HEIGHT, FIRST_NODE, NODES, REACH, SPACING, Grid
from uavwatch.airspace.shapes import Shape
from uavwatch.support.arrays import dtype_of
from uavwatch.support.kernels import inline_kernel, kernel


class Prism(Shape):
    """`floor`, `ceiling` and `doubtful` hold wherever the ground is not known, and everywhere unless it `follows`.

    That is 1 where doubt about the ground widens the band, and -1 where it narrows it. Each limit is then that of a
    `GroundLimit`, with `_offset` to be added to the ground's height above sea level.
    """

    follows: int
    doubtful_on_terrain: int
    floor_fixed: float
    floor_offset: float
    floor_higher: int
    ceiling_fixed: float
    ceiling_offset: float
    ceiling_higher: int


PRISM = dtype_of(Prism)


@kernel
def _interpolated(
    grid: Grid, first: int, size: tuple[int, int, int], column: float, row: float, rim: float
) -> tuple[float, float]:
    """The first and the last layer of the table that starts at `first`."""
    rows, columns, layers = size
    if not (-rim <= column <= columns - 1 + rim and -rim <= row <= rows - 1 + rim):
        return math.nan, math.nan
    column, row = min(max(column, 0.0), columns - 1.0), min(max(row, 0.0), rows - 1.0)
    left, top = min(int(column), columns - 2), min(int(row), rows - 2)
    one = other = 0.0
    for down in range(2):
        for across in range(2):
            weight = (row - top if down else 1 - row + top) * (column - left if across else 1 - column + left)
            at = first + ((top + down) * columns + left + across) * layers
            one, other = one + weight * grid[at], other + weight * grid[at + layers - 1]
    return one, other


@kernel
def ground_between(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """`Ground.between`, for one place."""
    if not len(grid):
        return math.nan, math.nan
    column, row = _interpolated(grid, FIRST_NODE, (NODES, NODES, 2), (x + REACH) / SPACING, (y + REACH) / SPACING, 0.0)
    return _interpolated(grid, FIRST_HEIGHT, (int(grid[0]), int(grid[1]), int(grid[2])), column, row, 0.5)


@kernel
def _followed(shape: Prism, grid: Grid, x: float, y: float) -> tuple[float, float]:
    low, high = ground_between(grid, x, y)
    if math.isnan(low):
        return shape.floor, shape.ceiling
    floor = shape.floor_offset + (low if shape.follows > 0 else high)
    ceiling = shape.ceiling_offset + (high if shape.follows > 0 else low)
    return (
        max(floor, shape.floor_fixed) if shape.floor_higher else min(floor, shape.floor_fixed),
        max(ceiling, shape.ceiling_fixed) if shape.ceiling_higher else min(ceiling, shape.ceiling_fixed),
    )


@inline_kernel
def band_at(shape: Prism, grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The z of the floor and of the ceiling."""
    if shape.follows:
        return _followed(shape, grid, x, y)
    return shape.floor, shape.ceiling


@inline_kernel
def beyond_band(shape: Prism, grid: Grid, x: float, y: float, low: float, high: float) -> float:
    """How far heights `low` to `high` are outside a shape's band at a place; negative within. Unknown is within."""
    floor, ceiling = band_at(shape, grid, x, y)
    return -math.inf if math.isnan(low) else float(max(low - ceiling, floor - high))


@inline_kernel
def is_doubtful(shape: Prism, grid: Grid, x: float, y: float) -> bool:
    """Whether a limit that the zone states cannot be placed there."""
    if shape.follows and not math.isnan(ground_between(grid, x, y)[0]):
        return bool(shape.doubtful_on_terrain)
    return bool(shape.doubtful)
