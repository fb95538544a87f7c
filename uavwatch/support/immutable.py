"""Data classes that are made at every step."""

from dataclasses import dataclass, field
from typing import dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable[Class](cls: type[Class]) -> type[Class]:
    """A data class that mypy holds frozen. One that Python holds frozen takes several times as long to make."""
    return dataclass(cls, unsafe_hash=True)
