from uavwatch.debrief.settings import differences, settings_of
from uavwatch.site.validation import make_site


def test_a_tile_servers_key_is_in_no_report():
    address = "http://127.0.0.1:9/{z}/{x}/{y}.png?apikey="
    site = make_site(origin={"lat": 47, "lon": 8}, background={"tiles": address + "s3cret", "attribution": "Survey"})
    assert settings_of(site)["background.tiles"] == address + "{key}"
    changes = " ".join(differences(make_site(origin={"lat": 47, "lon": 8}), site))
    assert address in changes
    assert "s3cret" not in changes
