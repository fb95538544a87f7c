import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import METHOD
from uavwatch.site.file import load_site, parse_site
from uavwatch.support.bundled import bundled
from uavwatch.support.errors import SiteError, UavwatchError
from uavwatch.support.files import decode_text

ZONE = "zones:\n  - name: A\n    circle: {center: [0, 0], radius: 1}\n"


def test_the_preset_supplies_what_is_left_out():
    site = parse_site("version: 1\npreset: outdoor\nsensors:\n  a: {position_sigma: 5e-1}\n  b:\nrisk: {margin: 9}")
    assert (site.risk.margin, site.risk.confidence, site.risk.policy) == (9, 0.95, "robustness")
    assert [site.sensor(name).position_sigma for name in ("a", "b", "unlisted")] == [0.5, 2, 2]
    assert parse_site("version: 1").preset == "indoor"
    assert parse_site("version: 1\norigin: {lat: 22, lon: 114}").preset == "outdoor"


@pytest.mark.parametrize("name", ["NO", "007", "12:30", "1e3", "2024-01-01"])
def test_names_stay_text(name):
    assert parse_site("version: 1\n" + ZONE.replace("A", name)).zones[0].name == name


@pytest.mark.parametrize("text", ["007", "NO", "4E10", "15810000123456789012"])
def test_ids_and_the_names_of_files_stay_text(text):
    site = parse_site(
        f"version: 1\n{ZONE.replace('A', text)}    source: {{file: a, id: {text}, kind: {text}}}\n"
        f"own_drones: [{{id: {text}, zones: [{text}]}}]\n"
        f"output: {{cot: 'tls://a:1', cot_id: {text}, cot_tls: {{ca: {text}, certificate: {text}, key: {text}}}}}"
    )
    (drone,), source, tls = site.own_drones, site.zones[0].source, site.output.cot_tls
    assert {drone.id, *drone.zones, source.id, source.kind, site.output.cot_id} == {text}
    assert {tls.ca, tls.certificate, tls.key} == {text}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("risk:\n  horizn: 2", "line 3: risk.horizn: unknown key; did you mean 'horizon'"),
        (
            "sensors:\n  name: {positon_sigma: 1}",
            "sensors.name.positon_sigma: unknown key; did you mean 'position_sigma'",
        ),
        (ZONE.replace("radius", "radios"), r"line 4: zones\[0\].circle.radios \(zone 'A'\): .* 'radius'\?$"),
        ("period: -1", "line 2: period: must be greater than or equal to 0.001, not -1"),
        ("period: fast", "period: must be a number, not 'fast'"),
        ("period: yes", "period: must be a number, not true"),
        ("period: 1e999", "period: must be"),
        ("preset: space", "line 2: preset: must be indoor or outdoor"),
        ("risk: {levels: {alert: 0.4}}", "risk.levels: must rise"),
        ("risk: {horizon: 0.01}", "risk.horizon: must be between 1 and"),
        ("filter: {outlier_gate: true}", "outlier_gate: give a probability"),
        ("filter: 3", "filter: must be a section"),
        (ZONE + "    rule: always[0, 5] not inside", r"line 5: zones\[0\].rule \(zone 'A'\): column 7: .*horizon"),
        (ZONE + ZONE[7:], r"line 5: zones\[1\].name .*another zone"),
        ("zones: [{name: A}]", "exactly one of circle, box and polygon"),
        ("zones: [{name: A, polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]}]", r"self-intersection at \(0.5 0.5\)"),
        ("name: a\nname: b", "line 3: 'name' is given twice"),
        ("zones: [\nname: x", "line 4, column 1: broken YAML"),
        ("risk:\n\tmargin: 1", "line 3, .*not tabs"),
        ("a: " + "[" * 100_000, "nesting"),
        ("b: " + "[" * 30 + "]" * 30, "levels of nesting"),
        ("a: &a [*a]", "levels of nesting"),
    ],
    ids=lambda value: value[:30],
)
def test_messages_name_the_place_and_the_fix(text, message):
    with pytest.raises(SiteError, match=message):
        parse_site(f"version: 1\n{text}\n")


@pytest.mark.parametrize(
    ("text", "message"), [("name: x", "add the line"), ("version: 2", "upgrade"), ("", "not a site")]
)
def test_the_version_is_checked(text, message):
    with pytest.raises(SiteError, match=message):
        parse_site(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_from_windows_editors_open(tmp_path, encoding):
    path = tmp_path / "site.yaml"
    path.write_bytes("version: 1\r\nname: Hôpital\r\n".encode(encoding))
    assert load_site(path).name == "Hôpital"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UavwatchError, match=r"absent\.yaml: cannot be read"):
        load_site(tmp_path / "absent.yaml")


@pytest.mark.parametrize("path", sorted(bundled("zones").glob("*.yaml")), ids=lambda path: path.name)
def test_the_example_sites_open(path):
    assert len(load_site(path).zones) >= 3


@given(st.lists(st.tuples(st.integers(0, 870), st.integers(0, 12), st.binary(max_size=3)), max_size=4))
def test_a_damaged_file_opens_or_gives_one_line(damage):
    data = bytearray((METHOD / "site.yaml").read_bytes())
    for at, length, replacement in damage:
        data[at : at + length] = replacement
    try:
        outcome = parse_site(decode_text(bytes(data))).preset
    except SiteError as error:
        outcome = str(error)
    assert outcome == "indoor" or outcome.startswith(("line ", "not a site file"))


def test_another_code_page_is_refused_rather_than_misread(tmp_path):
    (path := tmp_path / "site.yaml").write_bytes("version: 1\nname: Болница\n".encode("cp1251"))
    with pytest.raises(SiteError, match=r"line 2: .*save the file as UTF-8"):
        load_site(path)


def test_typing_habits_are_forgiven():
    site = parse_site("version: 1\npreset: Outdoor\nname:\nrisk:\n\xa0\xa0margin:\xa09\n")
    assert (site.preset, site.name, site.risk.margin) == ("outdoor", "Untitled site", 9)
