import math

import pytest

from uavwatch.support.coordinates import parse_latitude, parse_longitude, parse_position

SOUTH, EAST = -(44 + 12 / 60 + 36 / 3600), 8 + 30 / 60 + 18 / 3600


def test_every_usual_spelling_of_a_latitude():
    spellings = """-44.21|−44,21|44.21S|s 44.21°|44.21 South|-44.21 S|-44.21°N|44°12.6'S|S44 12,6|44°12'.6S|4412.6S
        |44°12′36″S|44º 12’ 36.0” S|44Â°12'36''S|44:12:36 S|44-12-36.00S|-44 12 36|44d12m36sS|-44d12m36s|44S12'36"
        |44 deg 12' 36.00" S|44.12.36S|441236S|S441236,00|44123600S|4412.6000,S|\xa044.21\xa0S|-4.421e1
        |４４°１２．６′Ｓ"""
    for text in spellings.split("|"):
        assert parse_latitude(text) == pytest.approx(SOUTH), text


def test_longitudes_are_unpacked_with_or_without_padding():
    for text in ("0083018E", "083018E", "00830.3E", "0830.3E", "008.505E", "E008301800", "8°30'18\"E"):
        assert parse_longitude(text) == pytest.approx(EAST), text
    assert parse_longitude("-0°30'") == parse_longitude("000 30 W") == parse_longitude("-,5") == -0.5


def test_what_is_doubtful_is_not_a_latitude():
    doubtful = "|S|-|nan|inf|91|170.5N|44.2E|44 61 S|44.5 12 S|441200|4412.6|44NS|1 2 3 4|04412S|44 m|44.2 O|(4.2)"
    for text in doubtful.split("|"):
        assert math.isnan(parse_latitude(text)), text


def test_a_pair_in_one_cell():
    spellings = """-44.21, 8.505|(-44.21 8.505)|-44,21 8,505|-44,21;8,505|-44,21,8,505|441236S0083018E|S44.21E8.505
        |8.505E 44.21S|44°12'36"S / 8°30'18"E|S 44 12.6 E 8 30.3|-44 12 36 8 30 18|-44.21+008.505|44.21° S, 8.505° E
        |lon: 8.505, lat: -44.21|441236.00S - 0083018.00E"""
    for text in spellings.split("|"):
        assert parse_position(text) == pytest.approx((SOUTH, EAST)), text
    assert parse_position("8.505,-44.21", longitude_first=True) == pytest.approx((SOUTH, EAST))
    for text in ("", "44.21", "44.21S", "44S 8N", "170.5, -44.2", "1 2 3", "Works"):
        assert math.isnan(parse_position(text)[0]), text
