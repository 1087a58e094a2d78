"""The parts of the OpenAPI document that FastAPI cannot infer, since routes stream their bodies."""

import hashlib
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import models_json_schema

from app import schemas
from app.replies import JSON, PROBLEM_JSON
from solver.base.options import BY_VARIABLE, JobKind, Options
from workers.store.problems import ID_DIGITS

Schema = dict[str, Any]

DESCRIPTION = """Solves finite-domain constraint problems, table constraints above all.

Send a problem as JSON, XCSP, MiniZinc, DIMACS, UVL, CSV or a workbook, compressed or not. You get a
job: add `wait` for its result in the same call, or poll it."""

EXAMPLE = {
    "variables": {"body": ["saloon", "estate"], "doors": [3, 5], "seats": {"min": 2, "max": 7}},
    "constraints": [
        {
            "type": "table",
            "name": "body and doors",
            "scope": ["body", "doors"],
            "allowed": [["saloon", [3, 5]], ["estate", 5]],
        },
        {"type": "expression", "name": "room", "expression": "seats + doors <= 10"},
    ],
}
EXAMPLE_XCSP = (
    '<instance format="XCSP3" type="CSP"><variables><array id="x" size="[3]">1..3</array>'
    "</variables><constraints><allDifferent>x[]</allDifferent>"
    "<intension>lt(x[0],x[2])</intension></constraints></instance>"
)
_EXAMPLE_OPTIONS: dict[JobKind, Schema] = {
    "solve": {"solutions": "all"},
    "preprocess": {"algorithm": "ct"},
    "configure": {"assume": {"body": "estate"}, "count": True},
}
_EVENT = {
    "type": "object",
    "properties": {
        "event": {"type": "string", "enum": ["state", "progress", "solution", "error"]},
        "data": {"type": "string", "description": "A Job, a Progress or an Error, as JSON."},
    },
}
EVENTS_REPLY = {"description": "The events.", "content": {"text/event-stream": {"schema": _EVENT}}}
_ERRORS = {
    401: "The service has API keys, and the request has none of them.",
    403: "The service has no API keys, and the request is from another origin or host name.",
    404: "There is no such job, problem or comparison for this key.",
    413: "The body is too large.",
    422: "The problem, an option or the request is not valid.",
    429: "Too many of this key's jobs are queued. See `Retry-After`.",
    503: "The service cannot do this for now. See `Retry-After`.",
    507: "The store is full, or this key's share of it.",
}
_READ_BY_HAND = (
    *(schemas.JobRequest, schemas.ProblemRequest, schemas.Upload, schemas.ComparisonRequest),
)
_ALWAYS_WHOLE = (
    *("SolveResult", "PreprocessResult", "ConfigureResult", "Stats", "Timings", "ProblemFacts"),
    "Run",
)
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_FILENAME = {
    "name": "filename",
    "in": "query",
    "description": "The file's name, which names the table of a lone CSV file.",
    "schema": {"type": "string"},
}


def errors(*statuses: int) -> dict[int | str, Schema]:
    content = {PROBLEM_JSON: {"schema": _reference(schemas.Error)}}
    return {status: {"description": _ERRORS[status], "content": content} for status in statuses}


def submission_replies(model: type[BaseModel], noun: str) -> dict[int | str, Schema]:
    location = {"Location": {"description": f"The {noun}'s URL.", "schema": {"type": "string"}}}
    return {
        200: {"model": model, "description": f"The {noun} ended within `wait`."},
        202: {"description": f"The {noun} is accepted.", "headers": location},
        **errors(404, 413, 422, 429, 507),
    }


def job_request(kind: JobKind) -> Schema:
    examples = {
        "JSON problem": {"problem": EXAMPLE, "options": _EXAMPLE_OPTIONS[kind]},
        "XCSP3 problem": {"problem": EXAMPLE_XCSP},
    }
    parameters = [_FILENAME, *_option_parameters()]
    return {"parameters": parameters, "requestBody": _any_body(schemas.JobRequest, examples)}


def problem_request() -> Schema:
    examples = {"XCSP3 problem": {"problem": EXAMPLE_XCSP}, "JSON problem": {"problem": EXAMPLE}}
    return {"parameters": [_FILENAME], "requestBody": _any_body(schemas.ProblemRequest, examples)}


def comparison_request() -> Schema:
    example = {
        "problem_ids": [hashlib.sha256(EXAMPLE_XCSP.encode()).hexdigest()[:ID_DIGITS]],
        "algorithms": ["auto", "ct", {"name": "ct", "options": {"var_order": "lex"}}],
        "options": {"solutions": "all"},
    }
    content = _json_body(schemas.ComparisonRequest, {"Once the XCSP3 example is stored": example})
    return {"requestBody": {"required": True, "content": {JSON: content}}}


def problem_reply() -> Schema:
    either = {"anyOf": [_reference(schemas.StoredProblem), _reference(schemas.ProblemDocument)]}
    content = {
        JSON: {"schema": either},
        "application/xml": _BINARY,
        "application/octet-stream": _BINARY,
    }
    return {"description": "Its facts, or the download.", "content": content}


def document(app: FastAPI) -> Schema:
    whole = get_openapi(
        title=app.title,
        version=app.version,
        description=DESCRIPTION,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    components = whole["components"]["schemas"]
    _, more = models_json_schema(
        [(model, "validation") for model in _READ_BY_HAND],
        ref_template="#/components/schemas/{model}",
    )
    components.update(more["$defs"] | components)
    # Every field of these is always sent. Saying so also lets a client tell the results apart.
    for name in _ALWAYS_WHOLE:
        components[name]["required"] = list(components[name]["properties"])
        for field in components[name]["properties"].values():
            field.pop("default", None)
    for name in ("HTTPValidationError", "ValidationError"):
        components.pop(name, None)
    whole["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in whole["paths"].items():
        for operation in operations.values():
            _tidy(operation, guarded=path.startswith("/v1"))
    return whole


def _tidy(operation: Schema, *, guarded: bool) -> None:
    if guarded:
        operation["security"] = [{}, {"key": []}]
    for parameter in operation.get("parameters", ()):
        # A parameter is left out, never null.
        kinds = [k for k in parameter["schema"].pop("anyOf", ()) if k.get("type") != "null"]
        parameter["schema"].update(
            {"anyOf": kinds} if len(kinds) > 1 else kinds[0] if kinds else {}
        )
        if parameter["name"] == "wait":
            parameter["example"] = 10


def _option_parameters() -> list[Schema]:
    """No defaults: a client that filled them in would contradict the options in a JSON body."""
    parameters = []
    for name, schema in TypeAdapter(Options).json_schema()["properties"].items():
        description = schema.pop("description", "")
        schema.pop("default", None)
        if name in BY_VARIABLE:
            description = "`name=value`; repeat a name to list its choices."
            schema = {"type": "array", "items": {"type": "string"}}
        elif name == "data":
            schema = {"type": "array", "items": {"type": "string"}}
        parameter = {"name": name, "in": "query", "description": description, "schema": schema}
        parameters.append(parameter)
    return parameters


def _any_body(model: type[BaseModel], examples: Schema) -> Schema:
    content = {
        JSON: _json_body(model, examples),
        "application/octet-stream": _BINARY,
        "multipart/form-data": {"schema": _reference(schemas.Upload)},
    }
    return {"required": True, "content": content}


def _json_body(model: type[BaseModel], examples: Schema) -> Schema:
    named = {name: {"value": value} for name, value in examples.items()}
    return {"schema": _reference(model), "examples": named}


def _reference(model: type[BaseModel]) -> Schema:
    return {"$ref": f"#/components/schemas/{model.__name__}"}
