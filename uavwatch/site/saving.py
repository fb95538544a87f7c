"""Writing site files."""

import re
from pathlib import Path
from typing import Any

import yaml

from uavwatch.site.settings import Site
from uavwatch.support.files import replacing_text

_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off)$)[A-Za-z][A-Za-z0-9_ -]*")
_Base: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class _Dumper(_Base):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    str,
    lambda dumper, text: dumper.represent_scalar(
        "tag:yaml.org,2002:str", text, None if _PLAIN.fullmatch(text) else '"'
    ),
)


def site_document(site: Site, folder: Path | None = None) -> dict[str, Any]:
    """Every value that a preset could supply is spelt out, so the file means the same under later presets."""
    document = site.model_dump(mode="json", exclude_defaults=True, context=folder)
    document["risk"] = site.risk.model_dump(mode="json")
    document["zones"] = [{"name": zone["name"], **zone} for zone in document["zones"]]
    return document


def site_text(site: Site, folder: Path | None = None) -> str:
    return str(
        yaml.dump(
            site_document(site, folder),
            Dumper=_Dumper,
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
            width=110,
        )
    )


def save_site(site: Site, path: Path) -> None:
    with replacing_text(path) as file:
        file.write(site_text(site, path.absolute().parent))


def with_absolute_paths(site: Site, folder: Path) -> Site:
    """For a site that leaves `folder`, which its relative paths start from."""
    changes: dict[str, Any] = {}
    if site.background:
        changes["background"] = site.background.model_copy(update={"file": str(folder / site.background.file)})
    if site.recording.folder:
        changes["recording"] = site.recording.model_copy(
            update={"folder": str(folder / Path(site.recording.folder).expanduser())}
        )
    return site.model_copy(update=changes)
