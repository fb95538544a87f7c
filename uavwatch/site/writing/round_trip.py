"""Changing the values in a short piece of YAML with ruamel.yaml, which keeps its comments, brackets and quotes."""

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from uavwatch.site.writing.document import counterparts
from uavwatch.site.writing.fresh import is_plain, number_text


class _AsWritten(VersionedResolver):
    """Every value is text, so `007`, `no` and `1e3` go back as they came, whatever YAML makes of them."""

    @property
    def versioned_resolver(self) -> Any:
        return {"": super().versioned_resolver[""]}  # but for an empty one


def with_values(text: str, old: Any, new: Any) -> str | None:
    """`text` holds `old`. None if it cannot be read by itself."""
    yaml = YAML()
    yaml.Resolver, yaml.preserve_quotes, yaml.width = _AsWritten, True, 110 if text.count("\n") > 1 else 1 << 20
    try:
        yaml.dump(_changed(yaml.load(text), old, new), written := io.StringIO())
    except YAMLError:
        return None
    return written.getvalue()


def _changed(held: Any, old: Any, new: Any) -> Any:
    if old == new:
        return held
    if isinstance(held, CommentedMap) and isinstance(new, dict) and held.keys() == old.keys():
        for key, value in new.items():
            held[key if key in old else _spelt(key)] = (
                _changed(held[key], old[key], value) if key in old else _spelt(value)
            )
        for key in old.keys() - new.keys():
            del held[key]
        return held
    if isinstance(held, CommentedSeq) and isinstance(new, list):
        places, comments = counterparts(old, new), dict(held.ca.items)
        items = [
            _spelt(item) if at is None else _changed(held[at], old[at], item)
            for at, item in zip(places, new, strict=True)
        ]
        held.clear()
        held.extend(items)
        held.ca.items.clear()
        held.ca.items.update({row: comments[at] for row, at in enumerate(places) if at in comments})
        return held
    return _spelt(new)


def _spelt(value: Any) -> Any:
    if isinstance(value, dict | list):
        is_section = isinstance(value, dict)
        held: Any = (
            CommentedMap((_spelt(key), _spelt(value[key])) for key in value)
            if is_section
            else CommentedSeq(map(_spelt, value))
        )
        held.fa.set_flow_style()
        return held
    if isinstance(value, str):
        return value if is_plain(value) else DoubleQuotedScalarString(value)
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else number_text(value)
