import pytest

from uavwatch.support.errors import UavwatchError
from uavwatch.support.map_links import read_place


@pytest.mark.parametrize(
    "text",
    [
        "-33.85, 151.2",
        " -33,85 151,2\n",
        "33°51'00\"S 151°12'00\"E",
        "geo:-33.85,151.2,40;u=35",
        "geo:0,0?q=-33.85,151.2(Gate 2)",
        "https://www.google.com/maps/@-33.85,151.2,15z?entry=ttu",
        "https://www.google.com.au/maps/place/Pier+2/@-33.1,151.9,17z/data=!3m1!4b1!8m2!3d-33.85!4d151.2!16s",
        "https://www.google.com/maps/place/33%C2%B051'00.0%22S+151%C2%B012'00.0%22E/@-33.1,151.9,17z",
        "https://www.google.com/maps/place/10+20/@-33.85,151.2,17z/data=!3d-33.85!4d151.2",
        "https://www.google.com/maps/search/?api=1&query=-33.85%2C151.2",
        "google.com/maps/search/-33.85,+151.2?entry=tts",
        "Meet here: https://maps.google.com/?q=loc:-33.85,151.2",
        "https://www.openstreetmap.org/#map=17/-33.85/151.2&layers=C",
        "https://www.openstreetmap.org/?mlat=-33.85&mlon=151.2#map=12/-33.1/151.9",
        "https://maps.apple.com/?ll=-33.85,151.2&q=Dropped%20Pin",
        "https://maps.apple.com/place?coordinate=-33.85%2C151.2&name=Pier",
        "https://www.bing.com/maps?cp=-33.85%7E151.2&lvl=16",
        "https://bing.com/maps/default.aspx?cp=-33.1~151.9&sp=point.-33.85_151.2_Pier",
    ],
)
def test_a_place_is_read(text):
    assert read_place(text) == pytest.approx((-33.85, 151.2))


def test_the_short_link_of_openstreetmap_holds_its_place():
    assert read_place("https://osm.org/go/0EEQjE--") == pytest.approx((51.511, 0.055), abs=2e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("https://maps.app.goo.gl/AbCd1234", "shortened link"),
        ("maps.apple/p/AbCd", "shortened link"),
        ("https://www.google.com/maps/place/Zurich+Airport", "holds no coordinates"),
        ("https://www.openstreetmap.org/way/1234", "holds no coordinates"),
        ("https://www.google.com/maps/@147.45,8.56,15z", "holds no coordinates"),
        ("https://yandex.com/maps/?ll=8.56,47.45", "Only links to"),
        ("geo:0,0?q=Zurich", "no latitude"),
        ("geo:47,8;crs=moon-2011", "no latitude"),
        ("151.2, -33.85", "latitude first"),
        ("47.45", "Give both"),
        ("", "Give both"),
    ],
)
def test_what_holds_no_place_is_named(text, cause):
    with pytest.raises(UavwatchError, match=cause):
        read_place(text)
