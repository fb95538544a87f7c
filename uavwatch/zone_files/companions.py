"""The files that go with a shapefile or a GeoPackage, on disk or in an archive."""

import re
from collections.abc import Iterable
from pathlib import Path

from uavwatch.support.files import read_bytes
from uavwatch.zone_files import limits
from uavwatch.zone_files.formats.base import Source

_COMPANION = re.compile(
    r"\.(?:shx|dbf|prj|cpg|qpj|qmd|qml|qix|sbn|sbx|fbn|fbx|ain|aih|fix|lyr|shp\.xml)$", re.IGNORECASE
)


def _stem(name: str) -> str:
    return name.lower().rpartition(".")[0] or name.lower()


def _neighbour(path: Path, name: str) -> Path | None:
    """The file of this lower-case name beside `path`, in whatever case it is written."""
    try:
        return next((each for each in path.parent.iterdir() if each.name.lower() == name and each.is_file()), None)
    except OSError:
        return None


def main_file(path: Path) -> Path:
    """The `.shp` file that `path` goes with, or else `path`."""
    name, is_companion = _COMPANION.subn(".shp", path.name.lower())
    return (_neighbour(path, name) if is_companion else None) or path


def main_files(paths: Iterable[Path]) -> list[Path]:
    """With all the files of one shapefile counted as one."""
    return list(dict.fromkeys(map(main_file, paths)))


def on_disk(path: Path) -> Source:
    def beside(suffix: str) -> bytes | None:
        found = _neighbour(path, _stem(path.name) + suffix)
        return read_bytes(found, limits.LARGEST_FILE) if found else None

    return Source(path.name, read_bytes(path, limits.LARGEST_FILE), beside)


def in_archive(members: list[tuple[str, bytes]]) -> list[Source]:
    """Every member that does not merely go with another."""
    contents = {name.lower(): content for name, content in members}

    def source(name: str, content: bytes) -> Source:
        return Source(name, content, lambda suffix: contents.get(_stem(name) + suffix))

    return [
        source(name, content)
        for name, content in members
        if not (_COMPANION.search(name) and _COMPANION.sub(".shp", name.lower()) in contents)
    ]
