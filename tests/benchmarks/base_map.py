"""Time and memory of rendering a large GeoTIFF that has no overviews: python -m tests.benchmarks.base_map"""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

from uavwatch.basemaps.opening import middle_of, open_source
from uavwatch.basemaps.source import Patch
from uavwatch.site.background import Background

SIDE, ROWS = 20_480, 256


def write(path):
    size = {"width": SIDE, "height": SIDE, "count": 3, "dtype": "uint8", "tiled": True, "compress": "zstd"}
    place = {"crs": 32632, "transform": Affine(0.1, 0, 466_000, 0, -0.1, 5_256_000)}
    strip = np.broadcast_to(np.arange(SIDE) // 7 % 256, (3, ROWS, SIDE)).astype(np.uint8)
    with rasterio.Env(GDAL_CACHEMAX=32 << 20), rasterio.open(path, "w", "GTiff", **size, **place) as file:
        for top in range(0, SIDE, ROWS):
            file.write(strip, window=((top, top + ROWS), (0, SIDE)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "large.tif")
        source = open_source(Background(file=str(path)), middle_of(path))
        print(f"{3 * SIDE**2 / 1e9:.1f} GB of pixels")
        for scale in (10, 3, 1, 0.3):
            start = time.perf_counter()
            source.render(Patch(0, 0, scale, 1200, 760))
            seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
            print(f"{1200 / scale:5.0f} m across: {seconds:.2f} s, peak memory {peak:.0f} MB")
