import json
from typing import Annotated, Any

import typer

from gdpbatch.errors import InputError, did_you_mean, listed
from gdpbatch.models.kind import KIND_NAMES, model_kind

_NAMES = (*KIND_NAMES, "suite")


def schema(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {listed(_NAMES, 20)}.")],
) -> None:
    """Print the JSON Schema of a case or suite file, for an editor."""
    name = kind.replace("_", "-")
    if name not in _NAMES:
        raise InputError(
            f"There is no kind {kind!r}.{did_you_mean(kind, _NAMES)} Choose from {listed(_NAMES, 20)}."
        )
    print(json.dumps(_schema(name), indent=2, allow_nan=False))


def _schema(kind: str) -> dict[str, Any]:
    from pydantic.json_schema import GenerateJsonSchema

    from gdpbatch.bench.suite import Suite
    from gdpbatch.case import Header

    if kind == "suite":
        schema = Suite.model_json_schema()
    else:
        header, schema = Header.model_json_schema(), model_kind(kind).data.model_json_schema()
        header["properties"]["kind"]["const"] = kind
        schema["properties"] = header["properties"] | schema["properties"]
        schema["required"] = header["required"] + schema.get("required", [])
        schema["$defs"] = header["$defs"] | schema.get("$defs", {})
    schema = {"$schema": GenerateJsonSchema.schema_dialect, **schema, "title": f"gdpbatch {kind} file"}
    # JSON cannot spell an infinite default, so it is left out.
    return dict(
        json.loads(json.dumps(schema), parse_constant=lambda _: None, object_hook=_without_null_default)
    )


def _without_null_default(entries: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in entries.items() if key != "default" or value not in (None, "Infinity")
    }
