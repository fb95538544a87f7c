"""Track drones that do not cooperate, and warn before one enters a no-fly zone.

The names in `__all__` are the public Python API; docs/api.md describes them. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uavwatch.support.errors import UavwatchError

if TYPE_CHECKING:
    from uavwatch.api import Assessment, Engine, assess

__version__ = "0.1.0"
__all__ = ["Assessment", "Engine", "UavwatchError", "__version__", "assess"]


def __getattr__(name: str) -> Any:
    # On demand, so that commands which do not need the engine do not load it.
    if name in __all__:
        return getattr(import_module("uavwatch.api"), name)
    raise AttributeError(f"module 'uavwatch' has no attribute {name!r}")
