"""What a model takes and gives, for `GET /model` and for the OpenAPI description."""

from typing import Any

import numpy as np

from .._base.options import name_list
from .._hedonic.markets import MarketModel
from .._scoring.parcel_model import ParcelModel
from .._scoring.run import Request

MOST_RECORDS = 10_000
MOST_BYTES = 8_000_000

_JSON_TYPES = {
    "number": ["number", "string", "null"],
    "category": ["string", "number", "boolean", "null"],
    "id": ["string", "integer", "null"],
    "date": ["string", "integer", "null"],
    "place": ["string", "null"],
}


def column_types(model: ParcelModel) -> dict[str, str]:
    """Of each column that a record may have. A "place" holds both coordinates."""
    recipe = model._fitted.recipe
    parts = filter(None, model._models) if isinstance(model, MarketModel) else []
    categories = name_list(model._record.get("options", {}).get("market"))
    for each in (recipe, *(part._fitted.recipe for part in parts)):
        for name in each.categories:
            categories += each.sources(each.columns.index(name))
    types = {
        name: "category" if name in categories else "number"
        for name in model._scorer.required_columns
    }
    types |= dict.fromkeys(recipe.sources(recipe.x) * (recipe.x == recipe.y), "place")
    types |= dict.fromkeys(recipe.sources(recipe.date), "date")
    return dict.fromkeys(model._id_columns, "id") | types


def describe(model: ParcelModel, request: Request) -> dict[str, Any]:
    recipe, required = model._fitted.recipe, model._scorer.required_columns
    (result,) = model._record_scorer(request, None, None, None).value([{}]).results
    return {
        "kind": model._record["model"],
        "fingerprint": model.fingerprint,
        "formula": model._record.get("formula"),
        "last_sale": str(np.datetime64(recipe.last_day, "D")) if recipe.date >= 0 else None,
        "columns": [
            {"name": name, "type": kind, "required": name in required}
            for name, kind in column_types(model).items()
        ],
        "results": list(result),
        "limits": {"records": MOST_RECORDS, "bytes": MOST_BYTES},
    }


def openapi_of_values(description: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """`options` is the JSON schema of the query's parameters."""
    columns = description["columns"]
    cells = {c["name"]: {"type": _JSON_TYPES[c["type"]], "description": c["type"]} for c in columns}
    record = {"type": "object", "properties": cells}
    record |= {"required": [column["name"] for column in columns if column["required"]]}
    results = {
        column["name"]: cells[column["name"]] for column in columns if column["type"] == "id"
    }
    for name in description["results"]:
        results[name] = {"type": "string" if name == "status" else ["number", "null"]}

    def listing(items: dict[str, Any], **limits: int) -> dict[str, Any]:
        return {"application/json": {"schema": {"type": "array", "items": items} | limits}}

    return {
        "summary": "Value a list of records",
        "operationId": "post_values",
        "parameters": [
            {"name": name, "in": "query", "schema": schema}
            for name, schema in options["properties"].items()
        ],
        "requestBody": {"required": True, "content": listing(record, maxItems=MOST_RECORDS)},
        "responses": {
            "200": {
                "description": "A result for each record.",
                "content": listing({"type": "object", "properties": results}),
            },
            "413": {"description": "Too many records or bytes."},
            "422": {"description": "A malformed request. Its `detail` names the field."},
        },
    }
