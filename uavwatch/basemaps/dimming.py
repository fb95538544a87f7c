"""Keeping a base map faint, so that zones and warnings stand out on it."""

import numpy as np

from uavwatch.basemaps.source import Pixels

SATURATION = 0.45
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_MOST_OPAQUE = 0.45
_CONTRAST, _SHARE = 50, 0.85  # so much of the map stays within so many greys of what it is drawn on


def muted(pixels: Pixels) -> Pixels:
    """With weak colours, as strong ones are kept for warnings."""
    result = pixels.copy()
    grey = sum(pixels[..., channel] * ((1 - SATURATION) * _LUMA[channel]) for channel in range(3))
    for channel in range(3):
        result[..., channel] = pixels[..., channel] * np.float32(SATURATION) + grey
    return result


def opacity_on(ground: int, pixels: Pixels) -> float:
    """Over a grey from 0 to 255. A pale street map must be fainter on a dark ground, and an aerial one on white."""
    few = pixels[:: len(pixels) // 64 + 1, :: pixels.shape[1] // 64 + 1].reshape(-1, 4)
    few = few[few[:, 3] > 0]
    greys = few[:, :3] @ _LUMA * 255 / few[:, 3]
    apart = float(np.quantile(np.abs(greys - ground), _SHARE)) if len(few) else 0.0
    return min(_CONTRAST / max(apart, 1.0), _MOST_OPAQUE)
