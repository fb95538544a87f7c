"""Metres to pixels and back. Both axes always have the same scale."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from PySide6.QtCore import QPointF

from uavwatch.support.arrays import Floats

Bounds = tuple[float, ...]  # west, south, east, north
_SCALES = 1e-5, 1e5  # pixels per metre


@dataclass(frozen=True)
class Viewport:
    x: float = 0.0
    y: float = 0.0
    scale: float = 100.0
    width: int = 1
    height: int = 1

    def point(self, x: float, y: float) -> QPointF:
        return QPointF((x - self.x) * self.scale + self.width / 2, (self.y - y) * self.scale + self.height / 2)

    def pixels(self, points: Floats) -> Floats:
        return (points - (self.x, self.y)) * (self.scale, -self.scale) + (self.width / 2, self.height / 2)

    def metres(self, pixel: QPointF) -> tuple[float, float]:
        return self.x + (pixel.x() - self.width / 2) / self.scale, self.y - (pixel.y() - self.height / 2) / self.scale

    def bounds(self, spare_pixels: float = 0.0) -> tuple[float, float, float, float]:
        across, up = (
            (self.width / 2 + spare_pixels) / self.scale,
            (self.height / 2 + spare_pixels) / self.scale,
        )
        return self.x - across, self.y - up, self.x + across, self.y + up

    def dragged(self, by: QPointF) -> Self:
        return replace(self, x=self.x - by.x() / self.scale, y=self.y + by.y() / self.scale)

    def zoomed(self, factor: float, about: QPointF) -> Self:
        zoomed = replace(self, scale=float(np.clip(self.scale * factor, *_SCALES)))
        return zoomed.dragged(about - zoomed.point(*self.metres(about)))

    def fitted(self, bounds: Bounds, least_span: float) -> Self:
        west, south, east, north = bounds
        scale = 0.84 * min(self.width / max(east - west, least_span), self.height / max(north - south, least_span))
        return replace(self, x=(west + east) / 2, y=(south + north) / 2, scale=float(np.clip(scale, *_SCALES)))

    def round_length(self, pixels: float, unit: float = 1.0) -> float:
        """The longest of 1, 2, 5, 10… units that fits in `pixels`. A unit is so many metres."""
        scale = self.scale * unit
        decade = 10.0 ** np.floor(np.log10(pixels / scale))
        return float(max(n * decade for n in (1, 2, 5) if n == 1 or n * decade * scale <= pixels))
