import sqlite3
from contextlib import closing
from itertools import product
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
import rasterio
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import Writer
from pyproj import Geod
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject, transform

from tests.basemaps.support import ZURICH, colour_at, painted_tile, png, source_of, tile_of, write_mbtiles
from uavwatch.basemaps.opening import middle_of
from uavwatch.basemaps.source import NOT_COVERED, Patch
from uavwatch.basemaps.tile_files import read_only_uri
from uavwatch.site.frame import Origin
from uavwatch.support.errors import UavwatchError

NEAR = Patch(40, -25, 0.6, 200, 150)
WAVE = 0.002  # degrees: an error of a metre changes a colour by about 5


def errors(source, patch, origin, wavelength):
    """Of the colour of each pixel that is drawn, against the place that its range and bearing lead to."""
    pixels = source.render(patch).pixels
    x, y = patch.metres(*np.meshgrid(np.arange(patch.width) + 0.5, np.arange(patch.height) + 0.5))
    start = np.full_like(x, origin.lon), np.full_like(x, origin.lat)
    lon, lat, _ = Geod(ellps="WGS84").fwd(*start, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return np.abs(pixels[..., :3] - colour_at(lat, lon, wavelength)).max(axis=-1)[pixels[..., 3] == 255]


def tiles_near(origin, zoom=16):
    _, x, y = tile_of(origin.lat, origin.lon, zoom)
    places = product([(x + step) % 2**zoom for step in (-1, 0, 1)], range(y - 1, y + 2))
    return {(zoom, *at): painted_tile(zoom, *at, WAVE) for at in places}


def write_pmtiles(path, tiles, kind=TileType.PNG, **about):
    with path.open("wb") as file:
        writer = Writer(file)
        for number, data in sorted((zxy_to_tileid(*tile), data) for tile, data in tiles.items()):
            writer.write_tile(number, data)
        writer.finalize({"tile_type": kind, "tile_compression": Compression.NONE}, about)
    return path


def write_geotiff(path, values, crs, to_crs, **options):
    size = dict(zip(("count", "height", "width"), values.shape, strict=True))
    with rasterio.open(path, "w", "GTiff", **size, dtype=values.dtype, crs=crs, transform=to_crs, **options) as file:
        file.write(values)
    return path


@pytest.mark.parametrize("write", [write_mbtiles, write_pmtiles])
@pytest.mark.parametrize("origin", [ZURICH, Origin(lat=-16.8, lon=179.9999)])
def test_tiles_lie_where_they_belong_whatever_the_file_is_called(tmp_path, write, origin):
    path = write(tmp_path / "map #1 100%.dat", tiles_near(origin), attribution='<a href="x">&copy; Survey</a>')
    found = errors(source := source_of(path, origin), NEAR, origin, WAVE)
    assert (len(found), source.attribution) == (200 * 150, "© Survey")
    assert found.max() < 4


def test_the_whole_world_is_drawn_out_to_the_far_side(tmp_path):
    tiles = {(zoom, x, y): painted_tile(zoom, x, y, 180) for zoom in (0, 1) for x, y in np.ndindex(2**zoom, 2**zoom)}
    found = errors(source_of(write_mbtiles(tmp_path / "a", tiles)), Patch(0, 0, 1e-5, 500, 420), ZURICH, 180)
    assert 0.95 < len(found) / (np.pi * 200**2) < 1  # the disc, less the poles
    assert found.max() < 6


def test_pmtiles_with_leaf_directories(tmp_path):
    random, tiles = np.random.default_rng(0), tiles_near(ZURICH)
    tiles |= {(16, x, y): bytes([x % 251]) * (y % 97 + 1) for x, y in random.integers(0, 30_000, (9000, 2)).tolist()}
    data = write_pmtiles(tmp_path / "a", tiles).read_bytes()
    assert int.from_bytes(data[48:56], "little") > 0  # the length of the leaves
    assert errors(source_of(tmp_path / "a"), NEAR, ZURICH, WAVE).max() < 4


@pytest.mark.parametrize(("crs", "size"), [("EPSG:2056", 1), ("EPSG:32632", 0.4), ("EPSG:4326", 1e-5)])
def test_a_turned_geotiff_lies_where_it_belongs(tmp_path, crs, size):
    (x,), (y,) = transform("EPSG:4326", crs, [ZURICH.lon], [ZURICH.lat])
    to_crs = Affine.translation(x, y) @ Affine.rotation(20) @ Affine.scale(size, -size) @ Affine.translation(-150, -150)
    places = to_crs @ np.meshgrid(np.arange(300) + 0.5, np.arange(300) + 0.5)
    lon, lat = np.reshape(transform(crs, "EPSG:4326", *(each.ravel() for each in places)), (2, 300, 300))
    values = np.moveaxis(colour_at(lat, lon, WAVE).round().astype(np.uint8), -1, 0)
    found = errors(source_of(write_geotiff(tmp_path / "a.png", values, crs, to_crs)), NEAR, ZURICH, WAVE)
    assert len(found) > 4000
    assert middle_of(tmp_path / "a.png") == ZURICH
    assert np.percentile(found, 97) < 4  # the rest are along its edge


def test_palettes_deep_values_and_voids(tmp_path):
    to_crs, values = Affine(0.01, 0, 8.55, 0, -0.01, 47.46), np.array([[[1, 2], [3, 0]]])
    patch, corners = Patch(0, 0, 0.02, 40, 40), np.s_[[9, 9, 31, 31], [12, 28, 12, 28]]
    with rasterio.open(write_geotiff(tmp_path / "a", values.astype("uint8"), 4326, to_crs, nodata=0), "r+") as file:
        file.write_colormap(1, {1: (255, 0, 0), 2: (0, 255, 0), 3: (0, 0, 255)})
    shown = source_of(tmp_path / "a").render(patch).pixels[corners]
    assert (shown > 128).astype(int).tolist() == [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 0]]
    deep = write_geotiff(tmp_path / "b", (1000 * values).astype("uint16"), 4326, to_crs, nodata=0)
    assert source_of(deep).render(patch).pixels[corners][:, 0].tolist() == pytest.approx([0, 127, 255, 0], abs=15)
    assert source_of(deep).render(Patch(1e5, 0, 1, 40, 40)) == (None, NOT_COVERED, True)


def test_a_huge_geotiff_is_read_in_steps_that_can_be_given_up(tmp_path):
    size = {"width": 100_000, "height": 100_000, "count": 1, "dtype": "uint8", "tiled": True, "sparse_ok": True}
    to_crs = Affine(1e-6, 0, 8.51, 0, -1e-6, 47.5)
    with rasterio.open(tmp_path / "a", "w", "GTiff", crs=4326, transform=to_crs, bigtiff="YES", **size) as file:
        file.write(np.full((1, 512, 512), 200, np.uint8), window=((49_744, 50_256), (49_744, 50_256)))
    source, steps = source_of(tmp_path / "a"), iter(range(2))
    assert source.render(Patch(0, 0, 5, 50, 50)).pixels[25, 25].tolist() == [200, 200, 200, 255]
    with pytest.raises(StopIteration):
        source.render(Patch(0, 0, 0.02, 300, 300), lambda: next(steps))


@pytest.mark.parametrize(
    ("name", "lat", "lon", "scale"), [("RGB.byte.tif", 24.5, -77.8, 1 / 400), ("world.rgb.tif", 10, 170, 2e-5)]
)
def test_real_geotiffs_agree_with_gdals_own_warp(shared, name, lat, lon, scale):
    path, expected = shared / "samples/zones/basemap" / name, np.zeros((300, 400), np.uint8)
    pixels = source_of(path, Origin(lat=lat, lon=lon)).render(Patch(0, 0, scale, 400, 300)).pixels
    frame = {
        "dst_crs": f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84",
        "dst_transform": Affine(1 / scale, 0, -200 / scale, 0, -1 / scale, 150 / scale),
    }
    with rasterio.open(path) as file:
        reproject(rasterio.band(file, 2), expected, **frame, resampling=Resampling.bilinear)
    assert np.corrcoef(pixels[..., 1].ravel(), expected.ravel())[0, 1] > 0.97


def test_a_real_vector_file_is_named(shared):
    with pytest.raises(UavwatchError, match="holds vector tiles"):
        source_of(shared / "samples/zones/basemap/world_cities.mbtiles")


def cut(path, length):
    path.write_bytes(path.read_bytes()[:length])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: write_pmtiles(path, {(0, 0, 0): b"\x1a"}, TileType.MVT), "holds vector tiles"),
        (lambda path: write_mbtiles(path, {(0, 0, 0): b"\x78"}, format="pbf"), "holds vector tiles"),
        (lambda path: write_mbtiles(path, {}), "holds no tiles"),
        (lambda path: cut(write_pmtiles(path, tiles_near(ZURICH)), 60), "cut short"),
        (lambda path: cut(write_pmtiles(path, tiles_near(ZURICH)), 2000), "cut short"),
        (lambda path: cut(write_mbtiles(path, tiles_near(ZURICH)), 5000), "cannot be read as MBTiles"),
        (lambda path: path.write_bytes(b"II*\0" + bytes(range(99))), "damaged"),
        (lambda path: path.write_text('{"type": "FeatureCollection"}'), "is GeoJSON, which holds vector shapes"),
        (lambda path: path.write_text('<VRTDataset rasterXSize="1" rasterYSize="1"/>'), "is not MBTiles"),
        (lambda path: path.write_bytes(png((1, 2, 3))), "does not say where it lies"),
        (lambda path: path.write_bytes(b""), "is not MBTiles"),
        (lambda path: path.mkdir(), "is not a file"),
    ],
)
def test_what_cannot_be_shown_is_named(tmp_path, make, cause):
    make(path := tmp_path / "map.tif")
    with pytest.raises(UavwatchError, match=rf"map\.tif: .*{cause}"):
        source_of(path).render(NEAR)


def test_damaged_tiles_are_said(tmp_path):
    tiles = {tile: data[: len(data) // 2] for tile, data in tiles_near(ZURICH).items()}
    assert "damaged" in source_of(write_mbtiles(tmp_path / "a", tiles)).render(NEAR).problem


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\maps\a b.mbtiles"), "file:////nas/maps/a%20b.mbtiles"),
        (PureWindowsPath(r"\\?\UNC\nas\maps\a"), "file:////nas/maps/a"),
        (PureWindowsPath(r"\\?\C:\a"), "file:///C:/a"),
        (PureWindowsPath(r"C:\maps\#1"), "file:///C:/maps/%231"),
    ],
)
def test_a_windows_path_gives_sqlite_no_host(path, uri):
    assert read_only_uri(path) == f"{uri}?mode=ro"


def test_sqlite_opens_a_path_that_starts_as_a_share_does(tmp_path):
    path = write_mbtiles(tmp_path / "a", {(0, 0, 0): b"x"})
    if path.drive:
        pytest.skip("only POSIX reads two leading slashes as one")
    with closing(sqlite3.connect(read_only_uri(PurePosixPath(f"/{path}")), uri=True)) as database:
        assert database.execute("SELECT tile_data FROM tiles").fetchall() == [(b"x",)]
