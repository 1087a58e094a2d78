"""The public interface as a set of lines. `make snapshots` records it in interface.txt."""

import tempfile
from pathlib import Path

from typer.main import get_command

import solver
import tuplewise
from app.cli.commands import app
from solver.api.algorithms import ALGORITHMS
from tests.service.harness import Service

SNAPSHOT = Path(__file__).with_name("interface.txt")


def interface(document):
    lines = {*_routes(document), *_flags(get_command(app))}
    for name, schema in document["components"]["schemas"].items():
        lines |= {f"schema {name}{fact}" for fact in _facts(schema)}
    lines |= {f"python solver.{name}" for name in solver.__all__}
    lines |= {f"python tuplewise.{name}" for name in tuplewise.__all__}
    for name, algorithm in ALGORITHMS.items():
        lines |= {f"algorithm {name}", *(f"algorithm {name} {own}" for own in algorithm.options)}
    return lines


def _facts(schema):
    """What a schema allows, without its descriptions and examples."""
    if "$ref" in schema:
        yield f" is {schema['$ref'].rpartition('/')[2]}"
    elif values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        yield from (f" = {value}" for value in values)
    elif "type" in schema:
        yield f" is {schema['type']}"
    for part in schema.get("anyOf", []) + schema.get("oneOf", []) + schema.get("allOf", []):
        yield from _facts(part)
    for name, part in schema.get("properties", {}).items():
        yield from (f".{name}{fact}" for fact in list(_facts(part)) or [""])
    for key, step in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(schema.get(key), dict):
            yield from (step + fact for fact in _facts(schema[key]))


def _routes(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            yield f"{route} named {operation['operationId']}"
            for taken in operation.get("parameters", []):
                yield from (
                    f"{route} {taken['in']} {taken['name']}{f}" for f in _facts(taken["schema"])
                )
            messages = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for role, message in messages.items():
                if message:
                    yield f"{route} {role}"
                for media, content in message.get("content", {}).items():
                    yield from (
                        f"{route} {role} {media}{f}" for f in _facts(content.get("schema", {}))
                    )


def _flags(group, words="command"):
    for name, command in getattr(group, "commands", {}).items():
        for parameter in command.params:
            yield from (f"{words} {name} {spelling}" for spelling in parameter.opts)
        yield from _flags(command, f"{words} {name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Service(folder, workers=0) as service:
        current = interface(service.http.get("/openapi.json").json())
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(current)), encoding="utf-8")
