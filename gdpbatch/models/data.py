"""The base of every model's validated data."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationInfo, field_validator

from gdpbatch.files.table import Axes, Table

MOST_PERIODS = 10_000
Periods = Annotated[int, Field(ge=1, le=MOST_PERIODS)]


class CaseData(BaseModel):
    """Frozen, and strict about keys, so that a misspelt one is never ignored.

    Put a rule between two fields in a validator of the later one: pydantic then reports it together with
    every other mistake, which it does not do for a validator of the whole model.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_default=True,
        ser_json_inf_nan="strings",
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _is_no_truth_value(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take `true` for the number 1."""
        if isinstance(value, bool) and "bool" not in str(cls.model_fields[info.field_name or ""].annotation):
            raise ValueError("expected something other than true or false")
        return value

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.model_validate(dict(self) | changes)

    def repeated(self, axis: str, count: int) -> Self:
        """A copy with `count` labels on a counted axis such as "periods"; tables are cut or start over."""
        counted: Any = type(self).model_fields[axis]
        count = TypeAdapter(Annotated[counted.annotation, counted]).validate_python(count)
        changes: dict[str, Any] = {axis: count}
        for name, field in type(self).model_fields.items():
            table = getattr(self, name)
            for marker in field.metadata:
                if isinstance(marker, Axes) and axis in marker.names and isinstance(table, Table):
                    changes[name] = table.repeated(marker.names.index(axis), count)
        return self.replace(**changes)
