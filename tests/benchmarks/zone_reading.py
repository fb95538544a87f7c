"""Print how the time to read each table-like zone format, and AIXM, grows with ten times the zones.

Run from the project's root: python -m tests.benchmarks.zone_reading
"""

import tempfile
import time
from pathlib import Path

import shapely

from tests.workbooks import xlsx, zipped
from tests.zone_files import gis_samples as gis
from tests.zone_files.samples import square
from uavwatch.zone_files import read_zone_file

USUAL = 500


def files(count):
    rings = [square(20, 50 * (row % 100), 50 * (row // 100)) for row in range(count)]
    grid = [[(4e5 + (lon - 8) * 76e3, 52e5 + (lat - 47) * 111e3) for lon, lat in ring] for ring in rings]
    table = [["Name", "Lon", "Lat", "Radius (m)"], *(["Pylon", *ring[0], 20] for ring in rings)]
    airspaces = (gis.airspace(f"a{n}", gis.component(gis.surface(gis.geodesics(ring)))) for n, ring in enumerate(rings))
    return {
        "Shapefile": zipped(gis.shapefile_members([([[ring]], {"NAME": "Pylon"}) for ring in grid], 32632)),
        "GeoPackage": gis.geopackage(zones=(32632, [(shapely.Polygon(ring), "Pylon", None) for ring in grid])),
        "CSV": "\n".join(",".join(map(str, row)) for row in table).encode(),
        "xlsx": xlsx({"Zones": table}),
        "AIXM": gis.aixm(*airspaces).encode(),
    }


def seconds(path, content, count):
    path.write_bytes(content)
    start = time.process_time()
    assert len(read_zone_file(path).zones) == count
    return time.process_time() - start


def main():
    usual, large = files(USUAL), files(10 * USUAL)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "zones"
        for name in usual:
            once = min(seconds(path, usual[name], USUAL) for _ in range(2))
            growth = seconds(path, large[name], 10 * USUAL) / once
            print(f"{name}: {once:.2f} s for {USUAL} zones; × {growth:.1f} for ten times as many")


if __name__ == "__main__":
    main()
