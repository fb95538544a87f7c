"""A key that was typed into a tile server's address, in place of {key}."""

import re
from urllib.parse import unquote

_TYPED_KEY = re.compile(r"([?&](?:[\w.-]*(?:key|token|secret|password)|app_?id|tk)=)([^&#{}]+)", re.IGNORECASE)


def typed_key(address: str) -> str:
    """Empty if there is none."""
    return unquote(found[2]) if (found := _TYPED_KEY.search(address)) else ""


def without_key(address: str) -> str:
    """A key within the path cannot be told from the name of a layer, and stays."""
    return _TYPED_KEY.sub(r"\1{key}", address)
