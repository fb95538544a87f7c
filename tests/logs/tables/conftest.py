import pytest

from uavwatch.logs.tables import TableOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a log. Keywords other than `origin` and `progress` are options."""

    def read(content, origin=None, progress=None, **options):
        path = tmp_path / "flight.log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, origin, TableOptions(**options), progress)

    return read
