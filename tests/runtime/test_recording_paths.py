from pathlib import Path

import pytest

from uavwatch.runtime.recording_paths import recordings_folder
from uavwatch.site.validation import make_site


@pytest.mark.parametrize(
    ("folder", "expected"), [("~/watches", "/home/own/watches"), ("~spare copies/x", "/sites/~spare copies/x")]
)
def test_a_tilde_is_the_home_folder_only_if_there_is_such_a_user(monkeypatch, folder, expected):
    monkeypatch.setenv("HOME", "/home/own")
    assert recordings_folder(make_site(recording={"folder": folder}), Path("/sites/port.yaml")) == Path(expected)
