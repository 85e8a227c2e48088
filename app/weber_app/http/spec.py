"""The parts of the OpenAPI spec that FastAPI cannot see, as routes read their bodies raw."""

from typing import Any

from pydantic.json_schema import models_json_schema

from weber.formats.json.instance import Instance
from weber.formats.placement import PlacementBody
from weber_app.http.examples import NAMES, example
from weber_app.problem_details import ProblemDetails

_SCHEMAS = "#/components/schemas/"

INSTANCE_BODY = {
    "requestBody": {
        "required": True,
        "description": "The instance. Its format is recognised from the bytes, whatever the "
        "`Content-Type`: JSON, NumPy `.npz`, `.wcsp` or `.uai`, each perhaps gzipped.",
        "content": {
            "application/json": {"schema": {"$ref": f"{_SCHEMAS}Instance"}},
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    }
}
PLACEMENT_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"$ref": f"{_SCHEMAS}PlacementBody"}}},
    }
}


def completed(spec: dict[str, Any]) -> dict[str, Any]:
    """Add the bodies' schemas, and the examples, from which FastAPI would drop every null."""
    models = [(model, "validation") for model in (Instance, PlacementBody, ProblemDetails)]
    _, schemas = models_json_schema(models, ref_template=_SCHEMAS + "{model}")  # type: ignore[arg-type]
    spec["components"]["schemas"] |= schemas["$defs"]

    instances = {name: example(name) for name in NAMES}
    for path in ("/v1/solve", "/v1/jobs", "/v1/analyze"):
        _json_body(spec, path)["examples"] = {
            name: {"summary": instance["name"], "value": instance}
            for name, instance in instances.items()
        }
    cities = instances["cities"]
    all_in_lyon = [{"object": name, "site": "Lyon"} for name in cities["objects"]]
    _json_body(spec, "/v1/jobs/{id}/evaluate")["examples"] = {
        "cities": {
            "summary": "The bicycle factory, all in Lyon",
            "value": {"placement": all_in_lyon},
        }
    }
    return spec


def _json_body(spec: dict[str, Any], path: str) -> Any:
    return spec["paths"][path]["post"]["requestBody"]["content"]["application/json"]
