import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import DATA, circle
from uavwatch.site.file import load_site, parse_site
from uavwatch.site.saving import save_site, site_text
from uavwatch.site.validation import make_site
from uavwatch.support.errors import UavwatchError


def test_saving_loses_no_setting(tmp_path):
    site = load_site(DATA / "version1/site.yaml")
    save_site(site, tmp_path / "copy.yaml")
    assert load_site(tmp_path / "copy.yaml") == site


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
