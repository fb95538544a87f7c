import re
from contextlib import suppress
from functools import reduce

import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support import DATA, circle
from uavwatch.site.file import load_site, parse_site
from uavwatch.site.saving import save_site, site_text, with_absolute_paths
from uavwatch.site.validation import make_site, revise, validate_site
from uavwatch.site.writing import rewriting
from uavwatch.site.writing.round_trip import with_values
from uavwatch.support.errors import UavwatchError


def test_saving_loses_no_setting(tmp_path):
    site = load_site(DATA / "version1/site.yaml")
    save_site(site, tmp_path / "copy.yaml")
    assert load_site(tmp_path / "copy.yaml") == site


@settings(max_examples=40)
@given(st.text(min_size=1).filter(str.strip) | st.sampled_from(["nUll", "1e3", "a:\xa0b", "No", "~", "x "]))
def test_any_name_survives(name):
    site = make_site(name=name, sensors={name: {}}, zones=[circle(name, 0, 0, 1e-5, description=name)])
    assert parse_site(site_text(site)) == site


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "site.yaml").write_text("precious")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(UavwatchError, match="No space left"):
        save_site(make_site(), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["precious"]


def test_a_file_that_another_program_holds_is_saved_beside_it(tmp_path, monkeypatch):
    def held(*_):
        raise PermissionError(13, "Permission denied")

    (path := tmp_path / "site.yaml").write_text("old")
    monkeypatch.setattr(type(path), "replace", held)
    with pytest.raises(UavwatchError, match=r"saved as site-\w+\.yaml"):
        save_site(make_site(name="New"), path)
    assert (path.read_text(), load_site(next(tmp_path.glob("site-*"))).name) == ("old", "New")


COMMENTED = """\
# The works.
name: 007   # not a number
version: 1

sensors:
  camera:  {position_sigma: .05, latency: 0}   # by the gate
  # On the roof.
  radar:
    kind: radar
    heading: 0.5   # surveyed
    learn: no
period: 0.1
risk:
zones:
  # Northern zones

  # The old yard.
  - name: NO
    circle: {center: [0, 0], radius: 1e1}
  # Fuel.
  - name: Depot   # as on the plan
    polygon: [[0, 0], [4, 0], [4, 3]]   # three corners
    hours:
      - {start: 11:30, end: "14:00", timezone: UTC}
    description: |
      Two tanks.
      # and a pump
# The end.
"""
ALIASED = """\
version: 1
sensors:
  camera: &usual   # the first
    position_sigma: 0.3
    latency: 0.1
  radar:
    <<: *usual
    kind: radar
  third: *usual
zones:
- &yard
  name: Yard
  box: &shape {center: [0, 0], size: [1, 2]}
-
  # The same.
  name: Depot
  box: *shape
"""
JSON = '{"version": 1, "zones": [{"name": "Depot", "circle": {"center": [0, 0], "radius": 1}}]}  # as JSON'


def edited(text, change):
    document = parse_site(text).model_dump(mode="json")
    change(document)
    return site_text(validate_site(document), former=text)


@pytest.mark.parametrize("text", [COMMENTED, COMMENTED.replace("\n", "\r\n"), ALIASED, JSON])
def test_a_site_that_has_not_changed_keeps_every_character(text):
    assert site_text(parse_site(text), former=text) == text


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda site: site.update(name="No"), "007   #", '"No"  #'),
        (lambda site: site["sensors"]["camera"].update(latency=1e-5), "  {position_sigma: .05, latency: 0}   #", None),
        (lambda site: site["sensors"]["radar"].update(rotation=-0.7), "heading: 0.5", "heading: 0.7"),
        (lambda site: site["sensors"]["radar"].update(learn=True), "learn: no", "learn: true"),
        (lambda site: site["risk"].update(margin=0.5), "risk:\n", "risk: {margin: 0.5}\n"),
        (lambda site: site["alarms"].update(hold=3), "zones:\n", "alarms: {hold: 3}\nzones:\n"),
        (lambda site: site["zones"][1].update(name="Tanks"), "Depot", "Tanks"),
        (lambda site: site["zones"][1]["polygon"][2].reverse(), "[4, 3]", "[3, 4]"),
        (lambda site: site["zones"][1]["hours"][0].update(timezone="CET"), "UTC", "CET"),
        (lambda site: site["zones"][0].update(keep="in"), "1e1}\n", "1e1}\n    keep: in\n"),
        (
            lambda site: site["zones"].pop(0),
            COMMENTED[COMMENTED.index("  # The old") : COMMENTED.index("  # Fuel")],
            "",
        ),
        (
            lambda site: site["zones"].append(circle("Gate", 1, 2, 3)),
            "# The end",
            "  - name: Gate\n    circle: {center: [1, 2], radius: 3}\n# The end",
        ),
    ],
)
def test_an_edit_changes_nothing_else(change, old, new):
    text = edited(COMMENTED, change)
    if new is None:
        assert yaml.safe_load(text)["sensors"]["camera"] == {"position_sigma": 0.05, "latency": 1e-5}
        assert re.findall("#.*", text) == re.findall("#.*", COMMENTED)
    else:
        assert text == COMMENTED.replace(old, new)


def test_a_new_file_has_only_what_differs_from_the_preset():
    site = make_site(preset="outdoor", risk={"margin": 4, "horizon": 12}, sensors={"radar": {"position_sigma": 2}})
    assert site_text(site) == "version: 1\npreset: outdoor\nsensors:\n  radar: {}\nrisk: {horizon: 12}\n"


def test_the_comments_of_a_broken_file_are_kept():
    assert site_text(make_site(), former="# One\nzones: [  # Two\n").startswith("# One\n# Two\nversion: 1\n")


def test_a_site_that_no_file_can_say_is_refused():
    site = revise(make_site(sensors={"radar": {}}), default_sensor={"altitude_sigma": 3})
    with pytest.raises(UavwatchError, match="sensors would be read back differently"):
        site_text(site)


def test_only_the_changed_zone_of_many_goes_through_the_slow_library(monkeypatch):
    site, pieces = make_site(zones=[circle(f"Zone {n}", n, 0, 1) for n in range(300)]), []
    monkeypatch.setattr(rewriting, "with_values", lambda *given: pieces.append(given[0]) or with_values(*given))
    edited(site_text(site), lambda site: site["zones"][150]["circle"].update(radius=2))
    assert pieces == ["circle: {center: [150, 0], radius: 1}\n"]


_NAMES = st.sampled_from(["Depot", "Yard", "NO", "007", "12:30", "a: b", "- x", "*x", "é\n", "<<"]) | st.text(
    min_size=1
)
_SIZES = st.sampled_from([0.05, 0.3, 1, 2]) | st.floats(1e-7, 1)
_EDITS = st.one_of(
    st.tuples(st.just(["name"]), _NAMES),
    st.tuples(st.just(["preset"]), st.just("outdoor")),
    st.tuples(st.just(["origin"]), st.just({"lat": 1.5, "lon": 2})),
    st.tuples(st.just(["filter", "outlier_gate"]), st.just(False)),
    st.tuples(st.just(["filter", "turn_rates"]), st.lists(_SIZES, max_size=2)),
    st.tuples(st.sampled_from([["risk", "margin"], ["default_sensor", "azimuth_sigma"], ["alarms", "hold"]]), _SIZES),
    st.tuples(st.tuples(st.just("sensors"), st.sampled_from(["camera", "radar"]) | _NAMES), st.none() | st.just({})),
    st.tuples(
        st.tuples(st.just("sensors"), st.sampled_from(["camera", "radar"]), st.sampled_from(["latency", "rotation"])),
        st.none() | _SIZES,
    ),
    st.tuples(st.tuples(st.just("zones"), st.integers(0, 1), st.sampled_from(["name", "description"])), _NAMES),
    st.tuples(st.tuples(st.just("zones"), st.integers(0, 1), st.sampled_from(["margin", "hours"])), st.none() | _SIZES),
    st.tuples(st.just(["zones", 0, "box", "size", 1]), _SIZES),
    st.tuples(st.tuples(st.just("zones"), st.integers(0, 1)), st.none() | st.builds(circle, _NAMES, *[_SIZES] * 3)),
)


@example(COMMENTED, [((("zones", 0), None), False)] * 2)
@example("", [((("sensors", "<<"), {}), False)])
@given(st.sampled_from(["", COMMENTED, ALIASED, JSON]), st.lists(st.tuples(_EDITS, st.booleans()), max_size=5))
def test_a_saved_site_loads_as_the_same_site_through_any_edits(text, edits):
    site = parse_site(text or "version: 1")
    for ((*path, key), value), reverses in edits:
        document = site.model_dump(mode="json")
        with suppress(LookupError, UavwatchError):
            section = reduce(lambda outer, part: (outer or {})[part], path, document) or {}  # a circle has no box
            section.pop(key) if value is None else section.__setitem__(key, value)
            document["zones"] = document["zones"][:: -1 if reverses else 1]
            site = validate_site(document)
        former, text = text, site_text(site, former=text)
        assert parse_site(text) == site
        assert text.endswith("# The end.\n") == former.endswith("# The end.\n")


@pytest.mark.parametrize("start", ["", "~/", "~nobody-here/"])
def test_a_site_that_leaves_its_folder_still_names_the_same_files(tmp_path, start):
    site = make_site(background={"file": f"{start}map.tif"}, recording={"folder": f"{start}watches"})
    moved = with_absolute_paths(site, tmp_path)
    expected = [start + name if start else str(tmp_path / name) for name in ("map.tif", "watches")]
    assert [moved.background.file, moved.recording.folder] == expected
