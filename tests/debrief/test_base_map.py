import base64

import numpy as np
import pytest

from tests.basemaps.support import ZURICH, png, tile_server, wait_for  # noqa: F401
from tests.debrief.support import Page, debrief_of, flown, points_of
from uavwatch.basemaps.images import decode_tile
from uavwatch.basemaps.opening import open_source
from uavwatch.basemaps.source import Patch
from uavwatch.site.file import load_site
from uavwatch.site.saving import save_site

YARD = [{"name": "Yard", "circle": {"center": [0, 0], "radius": 2}}]
CROSSING = flown(10, lambda time: time - 5 + 0j)


def pictures(page):
    links = [attributes["href"] for _, tag, attributes in page.elements if tag == "image"]
    return [decode_tile(base64.b64decode(link.removeprefix("data:image/jpeg;base64,"))) for link in links]


def test_a_servers_tiles_come_from_the_cache_alone_with_their_attribution(tmp_path, request):
    server = request.getfixturevalue("tile_server")
    debrief = debrief_of(YARD, CROSSING, origin=ZURICH, background=server.settings)
    page = Page.of(debrief, tmp_path)
    assert (pictures(page), server.requests, "had saved" in page.text("map")) == ([], [], True)
    (viewed := open_source(debrief.site.background, ZURICH)).allow("")
    viewed.render(Patch(0, 0, 1, 100, 100))
    wait_for(lambda: not viewed.busy)
    server.requests.clear()
    page = Page.of(debrief, tmp_path)
    assert [each[128, 128, :3].tolist() for each in pictures(page)] == [pytest.approx([228, 196, 196], abs=4)] * 2
    assert (page.source.count('credit">© Survey &lt;office&gt;'), server.requests) == (2, [])
    assert "img-src data:" in page.source


def test_a_plan_beside_the_site_file_is_found_placed_and_missed(tmp_path):
    (tmp_path / "plan.png").write_bytes(png(np.repeat([[[0, 0, 0], [255, 255, 255]]], 50, axis=1).repeat(100, axis=0)))
    placed = "{file: plan.png, pixels: [[0, 50], [100, 50]], places: [[0, -50], [0, 50]]}"  # black is south
    (path := tmp_path / "site.yaml").write_text(f"version: 1\nbackground: {placed}\n")
    debrief = debrief_of(YARD, CROSSING, background=load_site(path).background)
    assert pictures(Page.of(debrief, tmp_path))[0][[20, 235], 128, 0] == pytest.approx([255, 205], abs=4)
    save_site(debrief.site, tmp_path / "again.yaml")
    assert str(tmp_path) not in (tmp_path / "again.yaml").read_text()
    (tmp_path / "plan.png").unlink()
    assert "The base map is left out" in Page.of(debrief, tmp_path).text("map")


def test_the_forecast_of_a_drone_lost_in_alarm_is_dashed_on_the_overview(tmp_path):
    lost, other = flown(4, lambda time: time - 5 + 0j), flown(12, lambda time: 0 * time - 6 + 3j, "other")
    page = Page.of(debrief_of(YARD, lost, other, tracks={"timeout": 3}), tmp_path)
    (dashed,) = map(points_of, page.find("map", "path", "unseen"))
    solid = [each for each in page.find("map", "path") if each["class"].startswith("flown") and "z" not in each["d"]]
    on_the_way = np.concatenate(list(map(points_of, solid)))
    on_the_way = on_the_way[np.abs(on_the_way[:, 1] - dashed[0, 1]) < 2]
    assert on_the_way[:, 0].max() == pytest.approx(dashed[:, 0].min(), abs=0.2)
    assert np.ptp(dashed[:, 0]) > 50
