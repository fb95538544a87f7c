from datetime import datetime

import pytest

from tests.zone_files.gis_samples import (
    activation,
    airspace,
    aixm,
    circle,
    component,
    curve,
    geodesics,
    member,
    pos_list,
    projected,
    surface,
    tags,
    time_slice,
)
from tests.zone_files.samples import at, distance, square
from uavwatch.airspace.hours import active_spans
from uavwatch.zone_files import read_zone_file

FIELD = component(surface(geodesics(square(100))))
CRS84 = "URN:OGC:DEF:CRS:OGC:1.3:CRS84"


def near(metres):
    return pytest.approx(metres, abs=0.2)


def borrowed(name, dependency="FULL_GEOMETRY"):
    link = f'{tags(dependency=dependency)}<theAirspace xlink:href="urn:uuid:{name}"/>'
    return tags(contributorAirspace=tags(AirspaceVolumeDependency=link))


def is_active(zone, moment):
    time = datetime.fromisoformat(f"{moment}Z").timestamp()
    return zone.enabled and (not zone.hours or bool(active_spans(zone.hours, time, time, zone.centre)))


@pytest.mark.parametrize(
    ("system", "step", "start", "end"), [("EPSG:4326", -1, -90, 90), ("EPSG:4326", -1, 90, -90), (CRS84, 1, 0, 180)]
)
def test_arcs_turn_from_the_first_axis_to_the_second(read_one, system, step, start, end):
    arc = f'{pos_list([at(0, 0)], step)}<radius uom="KM">1</radius>{tags(startAngle=start, endAngle=end)}'
    zone, _ = read_one(aixm(airspace("North half", component(surface(tags(ArcByCenterPoint=arc), system=system)))))
    assert [distance(zone, 0, north) for north in (900, -300)] == [near(-100), near(300)]


def test_three_point_circles_parallels_grids_and_corridors(read):
    rim = tags(Circle=pos_list([at(100, 0), at(0, 100), at(-100, 0)]))
    box = tags(LineStringSegment=pos_list([(7, 47), (7, 48), (9, 48), (9, 47), (7, 47)]))
    grid = surface(geodesics(projected(square(100), 25832), 1), system="urn:ogc:def:crs:EPSG::25832")
    corridor = '<width uom="M">200</width>' + tags(centreline=curve(geodesics([at(-900, 0), at(900, 0)])))
    found = read(
        aixm(
            *(airspace(f"z{n}", component(each)) for n, each in enumerate([surface(rim), surface(box), grid, corridor]))
        )
    )
    assert [distance(zone, 0, -30) for zone in found.zones] == [near(-70), near(30), near(-70), near(-70)]


@pytest.mark.parametrize("step", [1, -1])
def test_only_the_stretch_of_a_border_between_its_neighbours_is_followed(read_one, step):
    line = [at(-5000, 0), at(-100, 0), at(0, 300), at(100, 0), at(5000, 0)][::step]
    border = member("b", time_slice(tags(border=curve(geodesics(line)))), tag="GeoBorder")
    rest = geodesics([at(200, 0), at(200, -400), at(-200, -400), at(-200, 0)])
    zone, _ = read_one(aixm(airspace("A", component(surface(rest, '<curveMember xlink:href="urn:uuid:b"/>'))), border))
    assert (distance(zone, 0, 310), distance(zone, 1000, -1)) == (near(10), near(800))


def test_unions_subtractions_and_intersections(read):
    hole, beside = surface(circle(at(0, 0), 50)), surface(geodesics(square(100, 150)))
    found = read(
        aixm(
            airspace("field", FIELD),
            airspace(
                "union", component(borrowed("field"), upper=None, lower=None), component(beside, "UNION", upper=60)
            ),
            airspace("holed", component(hole, "SUBTR"), component(borrowed("field", "HORZ_PROJECTION"), upper=90)),
            airspace("roofed", FIELD, component(hole, "SUBTR", upper=40)),
            airspace("overlap", FIELD, component(beside, "INTERS", lower=30, upper=500)),
            airspace("unsure", FIELD, component(hole, "SUBTR", upper="see text")),
        )
    )
    assert [(zone.heights_text, distance(zone)) for zone in found.zones[1:]] == [
        ("up to 120 m AGL; up to 60 m AGL", near(-100)),
        ("up to 90 m AGL", near(50)),
        ("up to 120 m AGL; 40 m AGL to 120 m AGL", near(-100)),
        ("30 m AGL to 120 m AGL", near(50)),
        ("up to 120 m AGL", near(-100)),
    ]
    assert "would make it smaller is left out" in "\n".join(found.notes)


def test_airspaces_that_cannot_be_drawn_are_listed(read):
    shapes = {
        "orphan": borrowed("missing"),
        "loop": borrowed("loop"),
        "borderless": surface(geodesics(square(9)[:3]), '<curveMember xlink:href="#gone"/>'),
        "spline": surface(tags(CubicSpline=pos_list(square(9)))),
        "unitless": surface(circle(at(0, 0), 5).replace(' uom="M"', "")),
    }
    found = read(aixm(airspace("field", FIELD), *(airspace(name, component(each)) for name, each in shapes.items())))
    assert [zone.name for zone in found.zones] == ["field"]
    assert all(f"'{name}'" in "\n".join(found.notes) for name in shapes)


def test_time_slices(read):
    wider = component(surface(geodesics(square(200))))
    slices = [
        time_slice(tags(name="Wrong"), FIELD, since="2031-01-01T00:00Z"),
        time_slice(tags(name="A"), FIELD, activation(status="INACTIVE"), since="2031-01-01T00:00Z", correction=1),
        time_slice(wider, activation(), kind="PERMDELTA", since="2031-06-01T00:00Z"),
    ]
    notam = time_slice(activation(), kind="TEMPDELTA", since="2031-02-01T00:00Z", until="2031-02-02T00:00Z")
    zones = read(aixm(member("a", *slices), member("a", notam))).zones
    assert {zone.name for zone in zones} == {"A"}
    for day, distances in (("01-15", []), ("02-01", [near(-100)]), ("02-03", []), ("07-01", [near(-200)])):
        assert [distance(zone) for zone in zones if is_active(zone, f"2031-{day}T12:00")] == distances


@pytest.mark.parametrize(
    ("sheet", "active", "idle"),
    [
        ({"timeReference": "UTC-4"}, ["06T12:30", "06T20:30"], ["06T11:30", "07T13:00"]),
        ({"daylightSavingAdjust": "YES"}, ["06T07:30", "06T16:30"], ["06T06:30", "06T17:30"]),
        ({"dayTil": "WED"}, ["06T23:00", "07T03:00", "08T16:00"], ["06T07:00", "08T18:00"]),
        ({"day": "WORK_DAY"}, ["07T09:00", "11T09:00"], ["07T07:00"]),
        ({"excluded": "YES"}, ["06T09:00", "07T03:00"], []),
        ({"endTime": "", "endEvent": "SS", "endTimeRelativeEvent": "90"}, ["06T09:00", "06T17:15"], ["09T12:00"]),
    ],
)
def test_timesheets(read_one, sheet, active, idle):
    usual = {"day": "MON", "startTime": "08:00", "endTime": "17:00"}  # 6 January 2031 is a Monday
    zone, _ = read_one(aixm(airspace("A", FIELD, activation(usual | sheet))))
    assert [moment for moment in active + idle if is_active(zone, f"2031-01-{moment}")] == active


def test_the_donlon_samples(shared):
    found = read_zone_file(shared / "samples/zones/aixm/EA_AIP_DS_FULL_20170701.xml")
    zones = {zone.name: zone for zone in found.zones}
    assert (len(found.zones), [note for note in found.notes if "skipped" in note or "check" in note]) == (20, [])
    assert (zones["BRAVO"].heights_text, zones["BURGENVALK"].heights_text) == ("up to 1525 m AGL", "FL230 to FL360")
    assert (len(zones["MAGNETTO"].volumes), zones["AMSWELL"].enabled) == (2, False)
    (notam,) = read_zone_file(shared / "samples/zones/aixm/DN_SAA.NEW_SAR.xml").zones
    assert notam.distance(53.103333, -40.033055) == near(-3 * 1852)
    assert [is_active(notam, f"2017-08-{time}") for time in ("29T17:00", "29T18:00", "30T18:00")] == [
        False,
        True,
        False,
    ]
