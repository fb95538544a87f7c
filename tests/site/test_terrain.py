import shutil
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from tests.support import circle, write_site
from tests.terrain import ALT, CORNER, LAT, LON, ORIGIN, STEP, heights, local, slope, terrain, write_tiff
from uavwatch.risk.bands import ground_between
from uavwatch.site.file import load_site
from uavwatch.site.saving import save_site, site_document, site_text
from uavwatch.site.validation import make_site, revise
from uavwatch.support.errors import SiteError

X, Y = np.random.default_rng(1).uniform(-900, 900, (2, 200))
METADATA = '<GDALMetadata><Item name="{0}" sample="0" role="{0}">{1}</Item>{2}</GDALMetadata>'


def site_on(path, **origin):
    return make_site(origin=ORIGIN | origin, terrain={"file": str(path)})


def assert_is_the_slope(path, within=0.02, **origin):
    site = site_on(path, **origin)
    assert site.origin.alt == pytest.approx(ALT, abs=within)
    for found in (
        site.ground.between(X, Y),
        np.transpose([ground_between(site.ground.grid, *at) for at in zip(X, Y, strict=True)]),
    ):
        np.testing.assert_allclose(found, [slope(X, Y)] * 2, atol=within)


@pytest.mark.parametrize("is_point", [False, True])
def test_a_pixel_is_an_area_or_a_point(tmp_path, is_point):
    assert_is_the_slope(
        write_tiff(tmp_path / "höhe #1!.tif", heights(is_point=is_point), CORNER, STEP, is_point=is_point)
    )


@pytest.mark.parametrize("epsg", [32632, 2056, 3857, 3035])
def test_a_projected_file_is_placed(tmp_path, epsg):
    to_file = Transformer.from_crs(4326, epsg, always_xy=True)
    east, north = to_file.transform(LON, LAT)
    along = (np.arange(100) + 0.5) * 30 - 1500
    lon, lat = to_file.transform(*np.meshgrid(east + along, north - along), direction="INVERSE")
    assert_is_the_slope(write_tiff(tmp_path / "a.tif", slope(*local(lat, lon)), (east - 1500, north + 1500), 30, epsg))


@pytest.mark.parametrize("lon", [179.999, -179.999])
def test_a_file_may_lie_over_the_date_line(tmp_path, lon):
    along = (np.arange(200) + 0.5) * STEP
    values = slope(*local(CORNER[1] - along[:, None], 179.98 + along, (LAT, lon)))
    assert_is_the_slope(write_tiff(tmp_path / "a.tif", values, (179.98, CORNER[1]), STEP), lon=lon)


def test_scale_offset_and_units_are_applied(tmp_path):
    scaled = METADATA.format("scale", 0.01, '<Item name="offset" sample="0" role="offset">100</Item>')
    values = ((heights() - 100) * 100).round().astype("i4")
    assert_is_the_slope(write_tiff(tmp_path / "a.tif", values, CORNER, STEP, texts={42112: scaled}))
    feet = heights() / 0.3048
    assert_is_the_slope(
        write_tiff(tmp_path / "b.tif", feet, CORNER, STEP, texts={42112: METADATA.format("unittype", "ft", "")})
    )
    assert_is_the_slope(write_tiff(tmp_path / "c.tif", feet, CORNER, STEP, keys={4096: 6360}))  # NAVD88, in feet


def test_heights_above_the_ellipsoid_are_brought_to_sea_level(tmp_path):
    assert_is_the_slope(write_tiff(tmp_path / "a.tif", heights() + 48, CORNER, STEP, keys={4096: 4979}), geoid=48)


def packed(path, width, height, transform, **options):
    return rasterio.open(
        path, "w", "GTiff", width, height, 1, transform=transform, dtype="float32", tiled=True, **options
    )


@pytest.mark.parametrize(("compress", "predictor"), [("lzw", 1), ("deflate", 3), ("zstd", 3)])
def test_usual_compressions_are_read(tmp_path, compress, predictor):
    place = rasterio.Affine(STEP, 0, CORNER[0], 0, -STEP, CORNER[1])
    with packed(tmp_path / "a.tif", 200, 200, place, crs="EPSG:4326", compress=compress, predictor=predictor) as file:
        file.write(heights(), 1)
    assert_is_the_slope(tmp_path / "a.tif")


def test_a_huge_fine_file_is_read_in_part_and_no_mast_is_lost(tmp_path):
    system, half = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +ellps=WGS84", 60_000
    place = rasterio.Affine(1, 0, -half, 0, -1, 300)
    with packed(tmp_path / "a.tif", 2 * half, 600, place, crs=system, sparse_ok=True, nodata=-1) as file:
        values = np.full((600, 600), ALT, "f4")
        values[300 - 43, 300 + 101] = ALT + 80
        file.write(values, 1, window=((0, 600), (half - 300, half + 300)))
    tracemalloc.start()
    ground = site_on(tmp_path / "a.tif").ground
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 80e6  # the whole is 288 MB
    np.testing.assert_allclose(ground.between([101.5, 120], [42.5, 42.5]), [[ALT, ALT], [ALT + 80, ALT]], atol=0.2)
    assert ground.bounds == pytest.approx((-5120, -300, 5120, 300), abs=2)


def test_an_srtm_tile_is_read_plain_and_zipped(tmp_path):
    rows, columns = np.mgrid[:1201, :1201]
    values = (3 * columns + 2 * rows).astype(">i2")
    values[100, 100] = -32768
    values.tofile(tile := tmp_path / "N47E008.hgt")
    with zipfile.ZipFile(tmp_path / "my tile.zip", "w") as archive:
        archive.write(tile, "srtm/N47E008.SRTMGL3.hgt")
    for path in (tile, tmp_path / "my tile.zip"):
        assert site_on(path).origin.alt == pytest.approx(3 * 1200 * (LON - 8) + 2 * 1200 * (48 - LAT), abs=0.02)
    with pytest.raises(SiteError, match="no height at the site's origin"):
        site_on(tile, lat=48 - 100 / 1200, lon=8 + 100 / 1200)


@pytest.mark.parametrize(("mark", "texts"), [(0, {42113: "0"}), (np.nan, {}), (-9999, {})])
def test_voids_and_what_is_off_the_edge_have_no_height(tmp_path, mark, texts):
    values = heights(lambda x, y: np.where(x > 500, mark, slope(x, y)))
    ground = site_on(write_tiff(tmp_path / "a.tif", values, CORNER, STEP, texts=texts)).ground
    x = [470, 505, -1490, -1530, 1e9, np.nan]
    for found in (ground.between(x, np.zeros(6))[0], [ground_between(ground.grid, float(at), 0.0)[0] for at in x]):
        assert np.isnan(found).tolist() == [False, True, False, True, True, True]


def test_a_bad_file_is_named_with_its_cause(tmp_path):
    good = write_tiff(tmp_path / "good.tif", heights(), CORNER, STEP)
    contents = {
        "cut.tif": (good.read_bytes()[:5000], "damaged or cut short"),
        "empty.tif": (b"", "neither a GeoTIFF nor"),
        "virtual.tif": (b'<VRTDataset rasterXSize="1" rasterYSize="1"/>', "neither a GeoTIFF nor"),
        "N47E008.hgt": (bytes(100), "size of an SRTM tile"),
        "hills.hgt": (bytes(100), "placed by its name"),
        "cut.zip": (b"PK\3\4", "damaged zip"),
    }
    for name, (data, _) in contents.items():
        (tmp_path / name).write_bytes(data)
    write_tiff(tmp_path / "far.tif", heights(), (20, 20), STEP)
    write_tiff(tmp_path / "void.tif", heights() * np.nan, CORNER, STEP)
    write_tiff(tmp_path / "unit.tif", heights(), CORNER, STEP, texts={42112: METADATA.format("unittype", "K", "")})
    causes = {"far.tif": "covers no ground", "void.tif": "has no heights", "unit.tif": "heights are in 'k'"}
    causes |= {"gone.tif": "cannot be read", ".": "is not a file"} | {name: each[1] for name, each in contents.items()}
    for name, cause in causes.items():
        with pytest.raises(SiteError, match=rf"site.yaml: line \d+: terrain.file: .*{cause}"):
            load_site(write_site(tmp_path / "site.yaml", origin=ORIGIN, terrain={"file": name}))
    with pytest.raises(SiteError, match="terrain: needs the site's origin"):
        make_site(terrain={"file": str(good)})


def test_the_altitude_that_terrain_supplies_is_never_saved(tmp_path):
    terrain(tmp_path)
    site = load_site(path := write_site(tmp_path / "site.yaml", origin=ORIGIN, terrain={"file": "dem.tif"}))
    (tmp_path / "dem.tif").rename(tmp_path / "moved.tif")  # editing and saving need no file
    save_site(edited := revise(site, zones=[circle("A", 0, 0, 5)]), path)
    assert edited.origin.alt == pytest.approx(ALT, abs=0.01)
    for text in (path.read_text(), site_text(edited, tmp_path)):
        assert ("alt:" in text, "dem.tif" in text, str(tmp_path) in text) == (False, True, False)
    assert "alt" not in site_document(edited)["origin"]
    assert (revise(edited, terrain=None).origin.alt, revise(edited, terrain=None).ground) == (None, None)
    shutil.move(tmp_path / "moved.tif", tmp_path / "dem.tif")
    assert load_site(path) == edited


def test_a_given_altitude_stands_and_what_is_doubtful_is_said(tmp_path):
    zones = [circle(name, x, 0, 200, ceiling=120, ceiling_reference="ground") for name, x in (("On", 0), ("Off", 1450))]
    site = make_site(**terrain(tmp_path) | {"origin": ORIGIN | {"alt": 650}}, zones=zones)
    assert "alt: 650" in site_text(site)
    assert site.origin.ground_between(0, 0)[0] == pytest.approx(-50, abs=0.01)
    at_odds, uncovered = site.assumptions()
    assert "at 600 m, but the site at 650 m" in at_odds
    assert ("'Off'" in uncovered, "'On'" in uncovered) == (True, False)


def test_a_site_without_terrain_does_not_import_rasterio():
    code = "import sys, uavwatch.site.validation as v; v.make_site(origin={'lat': 1, 'lon': 1}); print(*sys.modules)"
    assert "rasterio" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
