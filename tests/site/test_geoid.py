from pathlib import Path

import numpy as np
import pytest

from uavwatch.site.frame import Origin

FULL_GRID = Path("/usr/share/proj/egm96_15.gtx")


@pytest.mark.parametrize(
    ("lat", "lon", "published"),
    [(38.628155, -90.220845, -31.628), (-23.617446, 133.874712, 15.871), (38.625473, -0.0005, 50.066)],
)
def test_the_geoid_meets_ngas_test_values(lat, lon, published):
    assert Origin(lat=lat, lon=lon).geoid_height == pytest.approx(published, abs=0.1)


@pytest.mark.skipif(not FULL_GRID.exists(), reason="Debian's proj-data is not installed")
def test_the_geoid_agrees_with_proj_on_the_full_grid():
    from pyproj import Transformer

    shift = Transformer.from_pipeline(f"+proj=vgridshift +grids={FULL_GRID} +multiplier=1")
    edges = [(90, 0), (-90, 10), (10, 180), (10, -180), (-17, 179.9), (0, 0)]
    for lat, lon in [*edges, *np.random.default_rng(1).uniform((-90, -180), (90, 180), (20, 2)).tolist()]:
        assert Origin(lat=lat, lon=lon).geoid_height == pytest.approx(shift.transform(lon, lat, 0)[2], abs=0.06)


@pytest.mark.parametrize(("override", "zero"), [(None, -46.42), (0, -3), (40, -43)])
def test_the_sites_own_geoid_overrides_the_model(override, zero):
    assert Origin(lat=52, lon=5, alt=3, geoid=override).datum.ellipsoid == pytest.approx(zero, abs=0.06)
