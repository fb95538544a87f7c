"""Turning a document into a `Site`, or into one line that names each wrong key and its fix."""

import difflib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from uavwatch.site.own_drones import following_renames
from uavwatch.site.settings import SITE_VERSION, Site
from uavwatch.site.terrain import on_terrain
from uavwatch.support.errors import SiteError

Place = Sequence[str | int]
_MOST_LISTED = 3
_PLAIN_WORDS = {
    "Input should be": "must be",
    "a valid number, unable to parse string as a number": "a number",
    "a valid tuple": "a list",
    "a valid dictionary": "a section of keys and values",
    "a valid string": "text",
    "a valid ": "a ",
    "Tuple should have": "must have",
    " after validation": "",
}


def make_site(**settings: Any) -> Site:
    """A site from the keys of a site file."""
    return validate_site({"version": SITE_VERSION, **settings})


def validate_site(
    document: dict[str, Any], line_of: Callable[[Place], int] | None = None, folder: Path | None = None
) -> Site:
    """With its terrain read. `folder` is the one that the paths of that, certificates and passwords start from."""
    site = validate_settings(document, line_of, folder)
    try:
        origin = site.origin and on_terrain(site.origin, site.terrain)
    except SiteError as error:
        line = f"line {line_of(('terrain', 'file'))}: " if line_of else ""
        raise SiteError(f"{line}terrain.file: {error}", str(error)) from None
    return site if origin is site.origin else site.model_copy(update={"origin": origin})


def validate_settings(
    document: dict[str, Any], line_of: Callable[[Place], int] | None = None, folder: Path | None = None
) -> Site:
    """It opens no file, so the site is without its terrain."""
    try:
        return Site.model_validate(document, context=folder)
    except ValidationError as error:
        faults = _root_causes(error.errors())
    described = []
    for fault in faults[:_MOST_LISTED]:
        place = (*fault["loc"], *getattr(fault.get("ctx", {}).get("error"), "place", ()))
        line = f"line {line_of(place)}: " if line_of else ""
        described.append(f"{line}{_name_place(place, document)}: {_cause(fault)}")
    if len(faults) > _MOST_LISTED:
        described.append(f"and {len(faults) - _MOST_LISTED} more")
    raise SiteError("; ".join(described), _cause(faults[0]))


def _root_causes(faults: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop faults that only follow from another: a misspelt key is also a missing one."""
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    parents = {fault["loc"][:size] for fault in faults for size in range(len(fault["loc"]))}
    return [
        fault
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"][:-1] in misspelt)
        and not (fault["type"] == "too_short" and fault["loc"] in parents)
    ]


def _name_place(place: Place, document: dict[str, Any]) -> str:
    text = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    match place, document.get("zones"):
        case ("zones", int(row), *_), [*zones] if isinstance(zones[row], dict) and "name" in zones[row]:
            return f"{text} (zone {_brief(zones[row]['name'])})"
    return text


def _cause(fault: ErrorDetails) -> str:
    if fault["type"] == "extra_forbidden":
        known = _keys_at(fault["loc"][:-1])
        near = difflib.get_close_matches(str(fault["loc"][-1]).lower(), known, n=1, cutoff=0.5)
        return f"unknown key; did you mean {near[0]!r}?" if near else f"unknown key; use {', '.join(known)}"
    if fault["type"] == "missing":
        return "is missing; add it"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    message = fault["msg"].partition(" or instance of")[0]
    for technical, plain in _PLAIN_WORDS.items():
        message = message.replace(technical, plain)
    return message if ", not " in message else f"{message}, not {_brief(fault['input'])}"


def _brief(value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        return "a section" if isinstance(value, dict) else "a list"
    return repr(value)[:80]


def _keys_at(place: Place) -> list[str]:
    model: type[BaseModel] = Site
    is_name = False
    for part in place:
        if not is_name and isinstance(part, str) and part in model.model_fields:
            annotation = model.model_fields[part].annotation
            is_name = getattr(annotation, "__origin__", None) is dict
            options = [annotation, *get_args(annotation)]
            model = next((o for o in options if isinstance(o, type) and issubclass(o, BaseModel)), model)
        else:
            is_name = False
    return list(model.model_fields)


def revise(site: Site, **changes: Any) -> Site:
    """`site` with whole top-level keys replaced, validated. What is unchanged is not copied.

    Own drones' permissions follow a zone that is renamed.
    """
    if site.own_drones and "zones" in changes and "own_drones" not in changes:
        zones = validate_site(site.settings() | changes | {"own_drones": ()}).zones
        changes |= {"zones": zones, "own_drones": following_renames(site.own_drones, site.zones, zones)}
    return validate_site(site.settings() | changes)
