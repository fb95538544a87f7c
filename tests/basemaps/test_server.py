import os
import time
from itertools import product

import pytest

from tests.basemaps.support import ZURICH, TileServer, png, tile_of, tile_server, wait_for  # noqa: F401
from uavwatch.basemaps.cache import Stored, TileCache
from uavwatch.basemaps.download import DownloadError, download, opener
from uavwatch.basemaps.opening import open_source
from uavwatch.basemaps.source import Patch
from uavwatch.site.background import Background
from uavwatch.site.validation import make_site
from uavwatch.support.errors import SiteError

VIEW = Patch(0, 0, 0.6, 700, 600, spare=150)  # zoom 16
RED, CLEAR = [255, 0, 0, 255], None


@pytest.fixture
def server(request):
    return request.getfixturevalue("tile_server")


def source_for(server, key=""):
    source = open_source(Background(**server.settings), ZURICH)
    source.allow(key)
    return source


def middle(source, patch=VIEW):
    """Its colour, once all that rendering asks for has come."""
    news = None
    while news != (news := source.news):
        pixels = source.render(patch).pixels
        wait_for(lambda: not source.busy)
    return pixels if pixels is None else pixels[patch.height // 2, patch.width // 2].tolist()


def test_only_what_is_in_sight_is_asked_for_once_two_at_a_time_and_by_name(server):
    source = source_for(server)
    server.gate.clear()
    assert source.render(VIEW).pixels is None  # it does not wait
    wait_for(lambda: len(server.requests) >= 2)
    source.render(VIEW)
    assert len(server.requests) == 2
    server.gate.set()
    assert middle(source) == RED
    places = product(range(-333, 334, 37), range(-250, 251, 25))
    in_sight = {tile_of(*map(float, ZURICH.to_geographic(x, y)), 16) for x, y in places}
    assert sorted(tile for tile, *_ in server.requests) == sorted(in_sight)
    assert all(headers["User-Agent"].startswith("uavwatch/") for _, headers, _ in server.requests)


def test_nothing_is_asked_for_until_allowed_and_what_was_seen_is_kept(server):
    assert (middle(open_source(Background(**server.settings), ZURICH)), server.requests) == (CLEAR, [])
    assert middle(source_for(server)) == RED
    server.requests.clear()
    assert (middle(source_for(server)), server.requests) == (RED, [])
    for scale in (0.15, 5):  # finer and coarser tiles stand in
        assert middle(source_for(server, None), Patch(0, 0, scale, 100, 100)) == RED


def test_a_stale_tile_is_revalidated_and_still_shown_offline(server):
    fresh = 200, {"Cache-Control": "max-age=0", "ETag": '"a"'}, png((255, 0, 0))
    server.answer = lambda _, headers: (304, {}, b"") if headers["If-None-Match"] == '"a"' else fresh
    middle(source_for(server))
    count = len(server.requests)
    fresh = 500, {}, b""
    assert middle(source := source_for(server)) == RED
    assert (len(server.requests), source.problem) == (2 * count, "")
    server.stop()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "time", lambda now=time.time(): now + 8 * 86_400)  # noqa: B008
        assert middle(source := source_for(server)) == RED
    assert "cannot be reached" in source.problem


@pytest.mark.parametrize(
    ("headers", "life", "may_store"),
    [
        ({}, 7 * 86_400, True),
        ({"Cache-Control": "public, s-maxage=5, max-age=900", "Age": "100"}, 800, True),
        ({"Cache-Control": "max-age=60", "Expires": "Thu, 01 Jan 2099 00:00:00 GMT"}, 60, True),
        ({"Expires": "Fri, 01 Jan 2100 00:00:00 GMT"}, None, True),
        ({"Expires": "0"}, 0, True),
        ({"Cache-Control": "no-cache"}, 0, True),
        ({"Cache-Control": "no-store"}, 0, False),
    ],
)
def test_cache_headers(server, headers, life, may_store):
    server.answer = lambda *_: (200, headers, png((1, 2, 3)))
    life = 4_102_444_800 - time.time() if life is None else life
    answer = download(opener(), server.address.format(z=0, x=0, y=0), None)
    assert (answer.tile.expires - time.time(), answer.may_store) == (pytest.approx(life, 1e-6, 20), may_store)


def test_what_may_not_be_stored_is_shown_all_the_same(server):
    server.answer = lambda *_: (200, {"Cache-Control": "no-store"}, png((255, 0, 0)))
    assert (middle(source_for(server)), TileCache().folder.exists()) == (RED, False)


def test_a_cache_that_cannot_be_written_is_said(server, tmp_path):
    (tmp_path / "cache").touch()
    assert middle(source := source_for(server)) == RED
    assert "cannot be saved" in source.problem


def test_beyond_the_servers_deepest_zoom_coarser_tiles_are_used(server):
    server.answer = lambda tile, _: (404, {}, b"") if tile[0] > 14 else (200, {}, png((255, 0, 0)))
    assert middle(source_for(server)) == RED
    assert len({tile for tile, *_ in server.requests}) == len(server.requests)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((403, {}, png((9, 9, 9))), "refuses access (error 403)"),
        ((429, {"Retry-After": "120"}, b""), "asks for fewer requests"),
        ((200, {}, b"<html>Log in</html>"), "no picture"),
        ((200, {}, b"\x1f\x8b"), "vector tiles"),
        ((200, {"Content-Length": 9999}, png((9, 9, 9))), "broke off"),
    ],
)
def test_a_failure_is_said_ends_the_asking_and_is_tried_again_later(server, monkeypatch, answer, said):
    good, server.answer = server.answer, lambda *_: answer
    source = source_for(server)
    assert middle(source) == CLEAR
    source.retry()
    assert (middle(source), said in source.problem, len(server.requests) <= 2) == (CLEAR, True, True)
    server.answer, now = good, time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: now() + 301)
    source.retry()
    assert (middle(source), source.problem) == (RED, "")


def test_a_redirection_is_followed_only_within_the_server(server):
    other, good, first = TileServer(), server.answer, server.address.format(z=0, x=0, y=0)
    try:
        to = server.address.format(z=1, x=0, y=0)
        server.answer = lambda tile, headers: good(tile, headers) if tile[0] else (302, {"Location": to}, b"")
        assert download(opener(), first, None).tile.data == png((255, 0, 0))
        to = other.address.format(z=1, x=0, y=0)
        with pytest.raises(DownloadError, match=f"refers to http://127.0.0.1:{other.server_port}"):
            download(opener(), first, None)
        assert other.requests == []
    finally:
        other.stop()


def test_the_cache_is_bounded_keeps_what_is_looked_at_and_ignores_a_cut_file(server):
    cache = TileCache(100_000)
    for number in range(40):
        cache.put(str(number), Stored(bytes(8000), 0, {}))
        for path in cache.folder.iterdir():
            os.utime(path, (then := path.stat().st_mtime - 10, then))
        assert cache.get("0")
        assert sum(path.stat().st_size for path in cache.folder.iterdir()) <= 100_000
    assert [bool(cache.get(name)) for name in ("1", "39")] == [False, True]
    for path in cache.folder.iterdir():
        os.truncate(path, 500)
    assert cache.get("39") is None


@pytest.mark.parametrize(
    ("tiles", "cause"),
    [
        ("file:///{z}/{x}/{y}", "must start with https"),
        ("http://127.0.0.1/{z}/{x}", "must hold {z}, {x} and {y}"),
        ("http://127.0.0.{s}/{z}/{x}/{y}", "name one server"),
        ("http://127.0.0.1/{z}/{x}/{y}{r}", "{r} is not known"),
        ("http://me:secret@127.0.0.1/{z}/{x}/{y}", "no name or password"),
        ("http://127.0.0.1/{z}/{x}/{y}", "give the attribution"),
    ],
)
def test_a_wrong_address_is_explained(tiles, cause):
    with pytest.raises(SiteError) as refusal:
        make_site(background={"tiles": tiles})
    assert cause in str(refusal.value)
