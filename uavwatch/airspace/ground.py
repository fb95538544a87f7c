"""The height of the ground about a site, held in memory."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uavwatch.support.arrays import Floats

# One flat array, as each further one would slow every kernel that takes the zones. It holds, in this order:
# the counts of rows, columns and layers; the column and row of the file's grid at each node of a square lattice in the
# site's frame; and the grid's heights above sea level. Two layers are the lowest and the highest ground about a node.
Grid = NDArray[np.float32]
REACH, NODES = 30_000.0, 129  # m from the origin to each side of the lattice, and the nodes along a side
SPACING = 2 * REACH / (NODES - 1)
FIRST_NODE = 3
FIRST_HEIGHT = FIRST_NODE + 2 * NODES * NODES
NO_GRID: Grid = np.zeros(0, np.float32)


def lattice() -> tuple[Floats, Floats]:
    """The x and the y of every node."""
    x, y = np.meshgrid(*[np.linspace(-REACH, REACH, NODES)] * 2)
    return x, y


def empty_grid(columns_at: Floats, rows_at: Floats, shape: tuple[int, int, int]) -> Grid:
    """`columns_at` and `rows_at` are those of the lattice's nodes. The heights are still to be filled in."""
    grid = np.empty(FIRST_HEIGHT + shape[0] * shape[1] * shape[2], np.float32)
    grid[:FIRST_NODE], grid[FIRST_NODE:FIRST_HEIGHT] = shape, np.stack([columns_at, rows_at], axis=-1).ravel()
    return grid


def heights_of(grid: Grid) -> Grid:
    """(rows, columns, layers), NaN in a void."""
    return grid[FIRST_HEIGHT:].reshape(grid[:FIRST_NODE].astype(int))


@dataclass(frozen=True, eq=False)
class Ground:
    """What was read of a terrain file. With no `grid` the file is not at hand, and `absence` may say why.

    Attributes
    ----------
    lowest, highest : metres above sea level.
    bounds : west, south, east and north of the part that was read, in the site's frame.
    pixel : the size of the file's pixels, in metres.
    voids : the share of that part which has no height.
    checksum : tells whether a file is still the one that a recording was made with.
    """

    file: str
    grid: Grid = field(default_factory=lambda: NO_GRID)
    lowest: float = np.nan
    highest: float = np.nan
    bounds: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    pixel: float = np.nan
    voids: float = 0.0
    checksum: int = 0
    absence: str = ""

    @property
    def is_read(self) -> bool:
        return bool(len(self.grid))

    def between(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The least and the greatest height that the ground may have at each place. NaN off the edge or in a void."""
        east, north = np.asarray(x, float), np.asarray(y, float)
        if not self.is_read:
            return np.full(east.shape, np.nan), np.full(east.shape, np.nan)
        nodes = self.grid[FIRST_NODE:FIRST_HEIGHT].reshape(NODES, NODES, 2)
        places = _interpolated(nodes, (east + REACH) / SPACING, (north + REACH) / SPACING, 0.0)
        heights = _interpolated(heights_of(self.grid), places[..., 0], places[..., 1], 0.5)
        return heights[..., 0], heights[..., -1]

    @property
    def at_origin(self) -> float:
        return float(np.mean(self.between(0.0, 0.0)))


def _interpolated(table: Grid, column: Floats, row: Floats, rim: float) -> Floats:
    """Bilinear. The outermost values hold for `rim` of a cell beyond them."""
    last_row, last_column = table.shape[0] - 1, table.shape[1] - 1
    within = (column >= -rim) & (column <= last_column + rim) & (row >= -rim) & (row <= last_row + rim)
    column, row = np.where(within, column, 0).clip(0, last_column), np.where(within, row, 0).clip(0, last_row)
    left, top = np.minimum(column.astype(int), last_column - 1), np.minimum(row.astype(int), last_row - 1)
    across, down = (column - left)[..., None], (row - top)[..., None]
    upper = table[top, left] * (1 - across) + table[top, left + 1] * across
    lower = table[top + 1, left] * (1 - across) + table[top + 1, left + 1] * across
    return np.where(within[..., None], upper * (1 - down) + lower * down, np.nan)
