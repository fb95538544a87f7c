"""YAML for values that the file did not have. It reads the same under YAML 1.1 and 1.2."""

import re
from typing import Any

import yaml

_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|y|n)$)[A-Za-z]([A-Za-z0-9_ -]*[A-Za-z0-9_])?")
_Base: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_TEXT, _LIST = "tag:yaml.org,2002:str", "tag:yaml.org,2002:seq"
_WIDTH = 110


def is_plain(text: str) -> bool:
    """Whether it needs no quotes."""
    return bool(_PLAIN.fullmatch(text))


def number_text(number: float) -> str:
    text = repr(number).removesuffix(".0")
    return text.replace("e", ".0e") if "." not in text else text  # YAML 1.1 takes 1e-05 for text


def _number_node(number: float) -> yaml.ScalarNode:
    text = number_text(number)
    return yaml.ScalarNode(f"tag:yaml.org,2002:{'float' if '.' in text else 'int'}", text)


def _list_node(dumper: Any, items: list[Any]) -> Any:
    return dumper.represent_sequence(_LIST, items, flow_style=not any(isinstance(item, dict) for item in items))


def _section_node(dumper: Any, section: dict[str, Any]) -> Any:
    node = dumper.represent_mapping("tag:yaml.org,2002:map", section)
    is_short = "name" not in section and all(
        isinstance(value, yaml.ScalarNode) or (value.tag == _LIST and all(item.id == "scalar" for item in value.value))
        for _, value in node.value
    )
    node.flow_style = is_short
    return node


class _Dumper(_Base):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent(self, data: Any) -> None:
        node = self.represent_data(data)
        node.flow_style = False
        self.serialize(node)


_Dumper.add_representer(str, lambda _, text: yaml.ScalarNode(_TEXT, text, style=None if is_plain(text) else '"'))
_Dumper.add_representer(float, lambda _, number: _number_node(number))
_Dumper.add_representer(list, _list_node)
_Dumper.add_representer(dict, _section_node)


def fresh_text(entries: dict[str, Any] | list[Any], column: int = 0) -> str:
    """A line or more for each entry."""
    text = yaml.dump(entries, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=_WIDTH)
    return indented(str(text), column)


def indented(text: str, column: int) -> str:
    return re.sub(r"^(?=.)", " " * column, text, flags=re.MULTILINE) if column else text
