import pytest

from tests.support import circle
from uavwatch.runtime.site_changes import usable_part
from uavwatch.site.file import parse_site
from uavwatch.site.following import SiteFollower, Version
from uavwatch.site.saving import save_site
from uavwatch.site.validation import revise

HEAD = "version: 1\nsensors: {radar: {feed: {protocol: json, udp: '127.0.0.1:5005'}}}\nzones:\n"
YARD, SHED = (f"  - {{name: {name}, circle: {{center: [0, 0], radius: 1}}}}\n" for name in ("Yard", "Shed"))
SITE = parse_site(HEAD + YARD)


class Followed:
    def __init__(self, path):
        self.path, self.now = path, 0.0
        path.write_text(HEAD + YARD)
        self.follower = SiteFollower(path, SITE, lambda: self.now)

    def news(self, seconds):
        found = []
        for _ in range(round(4 * seconds)):
            self.now += 0.25
            if version := self.follower.look():
                found.append([zone.name for zone in version.site.zones] if version.site else version.error)
        return found


@pytest.fixture
def file(tmp_path):
    return Followed(tmp_path / "site.yaml")


def test_a_change_just_after_loading_is_noticed(tmp_path):
    (path := tmp_path / "site.yaml").write_text(HEAD + SHED)
    assert SiteFollower(path, SITE).news_at_once().site.zones[0].name == "Shed"


@pytest.mark.parametrize("written", [0, len(HEAD), len(HEAD) + 20])
def test_half_a_file_is_not_news(file, written):
    file.path.write_text((HEAD + YARD + SHED)[:written])
    assert file.news(2.5) == []
    file.path.write_text(HEAD + YARD + SHED)
    assert file.news(1.25) == [["Yard", "Shed"]]


def test_an_editor_may_move_the_file_away_and_write_another(file):
    file.path.rename(file.path.with_suffix(".bak"))
    assert file.news(1) == []
    file.path.write_text(HEAD + SHED)
    assert file.news(10) == [["Shed"]]


def test_comments_and_our_own_saves_are_not_news(file):
    file.path.write_text("# A comment\n" + HEAD + YARD)
    assert file.news(5) == []
    save_site(site := revise(SITE, zones=[circle("Gate", 0, 0, 1)]), file.path)
    file.follower.agree(site)
    assert file.news(5) == []


def test_a_wrong_or_missing_file_is_reported_once_and_so_is_its_repair(file):
    file.path.write_text(HEAD + YARD + "perod: 1\n")
    (error,) = file.news(10)
    assert "line 5: perod: unknown key; did you mean 'period'?" in error
    file.path.unlink()
    (error,) = file.news(10)
    assert "cannot be read" in error
    file.path.write_text(HEAD + YARD)
    assert file.news(10) == [["Yard"]]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"origin": {"lat": 1, "lon": 2}}, "the origin cannot change during a watch"),
        ({"sensors": {}}, "no sensor has a feed"),
        ({"period": 0.01, "risk": {"horizon": 0.02}}, "not in use: the period cannot change"),
    ],
)
def test_what_a_watch_cannot_use_is_refused_with_the_cause(tmp_path, changes, said):
    usable, fault = usable_part(Version(tmp_path, revise(SITE, **changes)), SITE)
    assert (usable, said in fault) == (None, True)
