"""Filling in a report's template."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from uavwatch import __version__
from uavwatch.alarms.levels import Level
from uavwatch.debrief.clock import duration_text
from uavwatch.support.bundled import bundled
from uavwatch.support.files import replacing
from uavwatch.support.wording import length_text, plural, zones_text


def write_page(template: str, contents: Mapping[str, Any], path: Path, helpers: Mapping[str, Any]) -> None:
    """Unlike `contents`, the `helpers` also reach the templates that this one imports."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("resources")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(duration=duration_text, metres=length_text, plural=plural, zones=zones_text)
    environment.globals.update(helpers, Level=Level, version=__version__)
    page = environment.get_template(template).render(contents)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")  # JSON can carry half a surrogate pair
