"""Writing site files. What is written is read back first, so a saved site always loads as the same site."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from uavwatch.site.file import LARGEST_FILE, read_site_text
from uavwatch.site.settings import Site
from uavwatch.site.validation import validate_settings
from uavwatch.site.writing.document import least_document, updated_document
from uavwatch.site.writing.fresh import fresh_text
from uavwatch.support.errors import SiteError, UavwatchError
from uavwatch.support.files import decode_text, read_bytes, replacing_text

_COMMENT = re.compile(r"(?:^|[ \t])(#.*)", re.MULTILINE)


def site_document(site: Site, folder: Path | None = None) -> dict[str, Any]:
    """Every value that a preset could supply is spelt out, so a draft means the same under later presets."""
    document = site.as_given().model_dump(mode="json", exclude_defaults=True, context=folder)
    document["risk"] = site.risk.model_dump(mode="json")
    document["zones"] = [{"name": zone["name"], **zone} for zone in document["zones"]]
    return document


def site_text(site: Site, folder: Path | None = None, former: str = "") -> str:
    """With the comments, order and spelling of the `former` text of its file."""
    cause, site = "", site.as_given()
    for text in _attempts(site, folder, former.replace("\r\n", "\n")):
        try:
            read = validate_settings(read_site_text(text).document, folder=folder)
        except SiteError as error:
            cause = str(error)
            continue
        if not (keys := _differing_keys(site, read, folder)):
            return text.replace("\n", "\r\n") if "\r\n" in former else text
        cause = f"{' and '.join(keys)} would be read back differently; give a value wherever default_sensor has one"
    raise SiteError(f"the site cannot be written as a file: {cause}")


def former_text(path: Path | None) -> str:
    with suppress(UavwatchError):
        return decode_text(read_bytes(path, LARGEST_FILE)) if path and path.is_file() else ""
    return ""


def save_site(site: Site, path: Path, former: str | None = None) -> None:
    """`former` is the text of the file that the site came from, if that is not the one at `path`."""
    text = site_text(site, path.absolute().parent, former_text(path) if former is None else former)
    if len(text.encode()) > LARGEST_FILE:
        raise SiteError(f"{path}: would pass the limit of {LARGEST_FILE >> 20} MB, and could not be opened again")
    with replacing_text(path) as file:
        file.write(text)


def _attempts(site: Site, folder: Path | None, former: str) -> Iterator[str]:
    """From the one that keeps most of the former text."""
    from uavwatch.site.writing.rewriting import Rewriter  # only saving needs ruamel.yaml

    with suppress(SiteError):
        written, before = read_site_text(former), None
        with suppress(SiteError):
            before = validate_settings(written.document, folder=folder)
        document = updated_document(written.document, before, site, folder)
        for keeps_aliases in (True, False):
            yield Rewriter(written, keeps_aliases).text_of(document)
    comments = ["".join(filter(str.isprintable, comment)) + "\n" for comment in _COMMENT.findall(former)]
    yield "".join(comments) + fresh_text(least_document(site, folder, names_preset=True))


def _differing_keys(site: Site, read: Site, folder: Path | None) -> list[str]:
    """A path is the same whether or not it has been joined to the folder yet."""
    unequal = {key for key in Site.model_fields if getattr(site, key) != getattr(read, key)}
    ours, theirs = (each.model_dump(mode="json", include=unequal, context=folder) for each in (site, read))
    return [key for key in ours if ours[key] != theirs[key]]


def with_absolute_paths(site: Site, folder: Path) -> Site:
    """For a site that leaves `folder`, which its relative paths start from."""
    changes: dict[str, Any] = {}
    if site.background and site.background.file:
        changes["background"] = site.background.model_copy(update={"file": _whole(site.background.file, folder)})
    if site.recording.folder:
        changes["recording"] = site.recording.model_copy(update={"folder": _whole(site.recording.folder, folder)})
    return site.model_copy(update=changes)


def _whole(path: str, folder: Path) -> str:
    """One that starts at a home folder is found from anywhere."""
    return path if path.startswith("~") else str(folder / path)
