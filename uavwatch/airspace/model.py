"""The base of everything that a site file holds."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _refuse_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_refuse_flag), Field(ge=-1e8, le=1e8)]
Positive = Annotated[float, BeforeValidator(_refuse_flag), Field(gt=0, le=1e8)]
NotNegative = Annotated[float, BeforeValidator(_refuse_flag), Field(ge=0, le=1e8)]
Probability = Annotated[float, BeforeValidator(_refuse_flag), Field(gt=0, lt=1)]
Point = tuple[Number, Number]


class Model(BaseModel):
    """Immutable, so that threads can share it; strict about keys, so that a typing slip is not ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    def settings(self) -> dict[str, Any]:
        """The fields, with nested ones shared rather than copied."""
        return {name: getattr(self, name) for name in type(self).model_fields}
