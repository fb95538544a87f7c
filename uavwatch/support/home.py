"""The home folder in paths that people type."""

import os
from pathlib import Path


def expand_home(name: str) -> Path:
    """With `~` for the home folder. `Path.expanduser` would raise for `~name` if there is no such user."""
    return Path(os.path.expanduser(name))  # noqa: PTH111
