import shutil

import pytest

from tests.debrief.history.support import busy_watch


@pytest.fixture(scope="session")
def busy(tmp_path_factory):
    return busy_watch(tmp_path_factory.mktemp("busy") / "watch.mcap")


@pytest.fixture
def folder(busy, tmp_path):
    """A copy of the busy watch's parts."""
    return shutil.copytree(busy.path.parent, tmp_path / "recordings")
