import pytest

from uavwatch.logs.opening import read_log
from uavwatch.logs.tables import TableOptions


@pytest.fixture
def read(tmp_path):
    """Read a path, or text or bytes under a name that says nothing. Keywords other than `site` are options."""

    def read(content, site=None, **options):
        path = content
        if isinstance(content, str | bytes):
            (path := tmp_path / "flight").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(path, site, TableOptions(**options))

    return read
