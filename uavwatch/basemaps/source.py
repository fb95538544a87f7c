"""What every kind of base map does: give a picture of a part of the site's frame."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavwatch.support.arrays import Floats

type Pixels = NDArray[np.uint8]  # rows, columns, and red, green, blue and alpha. The colours are multiplied by alpha
type Checkpoint = Callable[[], None]  # called between slow steps, and may raise to give the work up

NOT_COVERED = "The base map does not cover this place."


@dataclass(frozen=True)
class Patch:
    """Pixels about a point, `scale` to the metre. The outer `spare` ones are out of sight, so worth no download."""

    x: float
    y: float
    scale: float
    width: int
    height: int
    spare: int = 0

    def metres(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        return self.x + (columns - self.width / 2) / self.scale, self.y - (rows - self.height / 2) / self.scale


class Rendering(NamedTuple):
    """`pixels` is None if there is nothing to show. `whole` is false if a download could fill more in."""

    pixels: Pixels | None
    problem: str = ""
    whole: bool = True


class Source:
    attribution = ""

    def render(self, patch: Patch, checkpoint: Checkpoint = lambda: None) -> Rendering:
        """It may be slow. A file that cannot be read raises a `UavwatchError`."""
        raise NotImplementedError
