import json

import pytest

from uavwatch.zone_files import read_zone_file


@pytest.fixture
def save(tmp_path):
    def save(content, name="zones.dat"):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return save


@pytest.fixture
def read(save):
    return lambda content, name="zones.dat": read_zone_file(save(content, name))


@pytest.fixture
def read_one(read):
    """The only zone of a file, and the file's notes as one text."""

    def read_one(content, name="zones.dat"):
        found = read(content, name)
        (zone,) = found.zones
        return zone, "\n".join(found.notes)

    return read_one
