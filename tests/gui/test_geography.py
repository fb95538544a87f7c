import json
import math
import sqlite3
from contextlib import closing
from itertools import product

import numpy as np
import pytest
from PySide6.QtCore import QBuffer, QPoint
from PySide6.QtGui import QColor, QImage, qGray
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.gui.base_map import settle
from tests.gui.support import LEFT, action, choose, dialog, drop, fill
from uavwatch.gui.console import Opened
from uavwatch.gui.map.placing import PlacePicture
from uavwatch.gui.site.settings import OriginDialog
from uavwatch.gui.zones.import_dialog import ImportDialog
from uavwatch.site.validation import make_site


def strongest(window, x, y):
    window.refresh()
    settle(window)
    pixel = window.map.grab().toImage().pixelColor(window.map.viewport.point(x, y).toPoint() + QPoint(2, 2))
    return max(("red", "green", "blue"), key=lambda channel: getattr(pixel, channel)())


def png(colour):
    image, buffer = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor(colour))
    image.save(buffer, "PNG")
    return bytes(buffer.data().data())


def write_tiles(path, tiles):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", tiles)
    return path


def test_tile_rows_count_from_the_south_and_a_missing_tile_is_cut_from_a_coarser_one(window, until, tmp_path):
    half = 2**15
    tiles = [(16, half, half, png("red")), (16, half, half - 1, png("lime")), (0, 0, 0, png("blue"))]
    window.console.show(Opened(make_site(origin={"lat": 0, "lon": 0})))
    drop(window, write_tiles(tmp_path / "map.mbtiles", tiles))
    until(lambda: window.console.document.site.background)
    window.map.show_bounds((-300, -300, 300, 300))
    assert [strongest(window, *place) for place in ((150, 150), (150, -150), (-150, 150))] == ["red", "green", "blue"]


def test_vector_tiles_are_refused_clearly(window, until, tmp_path):
    window.console.show(Opened(make_site(origin={"lat": 0, "lon": 0})))
    drop(window, write_tiles(tmp_path / "map.mbtiles", [(0, 0, 0, b"\x1f\x8b")]))
    until(lambda: dialog(window, QMessageBox))
    assert "vector tiles" in dialog(window, QMessageBox).text()


def test_real_tiles_show_each_place_in_its_own_colour(window, shared):
    path = shared / "samples/zones/basemap/geography-class-png.mbtiles"
    site = make_site(origin={"lat": 30, "lon": 30}, background={"file": str(path)})
    window.console.show(Opened(site))
    window.map.show_bounds((-2e6, -1e6, 2e6, 1e6))
    window.map.show_layer("grid", False)
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        query = "SELECT tile_data FROM tiles WHERE zoom_level = 1 AND tile_column = 1 AND tile_row = 1"
        north_east = QImage.fromData(database.execute(query).fetchone()[0])
    settle(window)
    shown, pairs = window.map.grab().toImage(), []
    for column, row in product(range(24, 62, 3), range(202, 221, 3)):
        lon, lat = (column + 0.5) / 256 * 180, math.degrees(math.atan(math.sinh(math.pi * (1 - (row + 0.5) / 256))))
        at = window.map.viewport.point(*map(float, site.origin.to_local(lat, lon))).toPoint()
        pairs.append((qGray(north_east.pixel(column, row)), qGray(shown.pixel(at))))
    assert np.corrcoef(np.transpose(pairs))[0, 1] > 0.95


def test_a_picture_is_placed_by_two_points(window, until, tmp_path):
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    for x in range(200):
        for y in range(100):
            image.setPixelColor(x, y, QColor("red" if y < 50 else "lime"))
    image.save(str(tmp_path / "plan.png"))
    drop(window, tmp_path / "plan.png")
    until(lambda: dialog(window, PlacePicture))
    form = dialog(window, PlacePicture)
    for x in (0, 200):
        QTest.mouseClick(
            form.marks, LEFT, pos=QPoint(20 + round(x * form.marks.scale), 20 + round(50 * form.marks.scale))
        )
    fill(form.form, A="0, -4", B="0, 4")  # the picture's top then faces west
    form.accept()
    window.map.fit()
    assert [strongest(window, x, 1.3) for x in (-1.3, 1.3)] == ["red", "green"]


def test_a_missing_background_is_only_a_note(window):
    window.console.show(Opened(make_site(origin={"lat": 0, "lon": 0}, background={"file": "gone.mbtiles"})))
    settle(window)
    assert "no background: gone.mbtiles" in window.notes.text()


def feature(name, lat, crossed=False):
    ring = [[8, lat], [8.01, lat], [8.01, lat + 0.01], [8, lat + 0.01]]
    ring = [ring[i] for i in ((0, 2, 1, 3, 0) if crossed else (0, 1, 2, 3, 0))]
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_import_with_a_preview_and_a_distance_limit_then_export(window, until, tmp_path, suffix):
    features = [feature("Near & dear", 47), feature("Crossed", 47.1, crossed=True), feature("Far", 49)]
    (path := tmp_path / "zones.txt").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    drop(window, path)
    until(lambda: dialog(window, OriginDialog))
    dialog(window, OriginDialog).accept()
    until(lambda: dialog(window, ImportDialog))
    preview = dialog(window, ImportDialog)
    assert (preview.count.text(), "Crossed" in preview.notes.topLevelItem(0).text(0)) == (
        "2 of 3 zones will be added: 2 to warn and 0 drawn only. Left out: 1 farther away.",
        True,
    )
    assert not window.console.document.site.zones
    preview.limit.setValue(5)
    preview.accept()
    (zone,) = window.console.document.site.zones
    action(window, "Export zones…").trigger()
    choose(window, tmp_path / f"out.{suffix}")
    until((tmp_path / f"out.{suffix}").exists)
    drop(window, tmp_path / f"out.{suffix}")
    until(lambda: dialog(window, ImportDialog))
    dialog(window, ImportDialog).replaces.setCurrentIndex(0)
    dialog(window, ImportDialog).accept()
    again = window.console.document.site.zones[1]
    assert (zone.name, again.name) == ("Near & dear", "Near & dear (2)")
    assert again.geometry.hausdorff_distance(zone.geometry) < 0.05
