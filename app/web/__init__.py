"""The page: static files, and the examples and options that it offers."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse
from pydantic import TypeAdapter

from solver.base.options import Options

HERE = Path(__file__).parent
EXAMPLE_SUFFIXES = (".json", ".xml", ".csv", ".uvl", ".xlsx", ".zip", ".mzn", ".dzn")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # The modules of two releases must never mix.
}

router = APIRouter(include_in_schema=False)


def add_page(app: FastAPI) -> None:
    app.include_router(router)


def _files_in(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*.*"))}


def _examples() -> dict[str, Path]:
    """A wheel carries a copy of the checkout's examples."""
    packaged = HERE / "example_files"
    folder = packaged if packaged.is_dir() else HERE.parents[1] / "examples"
    return {
        name: path for name, path in _files_in(folder).items() if name.endswith(EXAMPLE_SUFFIXES)
    }


STATIC_FILES = _files_in(HERE / "static")
EXAMPLES = _examples()


def _send(request: Request, files: dict[str, Path], name: str) -> Response:
    """A file that the browser has already is not sent again."""
    if name not in files:
        raise HTTPException(404, "There is no such file")
    reply = FileResponse(files[name], headers=HEADERS, stat_result=files[name].stat())
    if request.headers.get("If-None-Match") == reply.headers["ETag"]:
        return Response(status_code=304, headers={**HEADERS, "ETag": reply.headers["ETag"]})
    return reply


@router.get("/")
async def page(request: Request) -> Response:
    return _send(request, STATIC_FILES, "index.html")


@router.get("/static/{name:path}")
async def static_file(request: Request, name: str) -> Response:
    return _send(request, STATIC_FILES, name)


@router.get("/options")
async def option_schemas() -> Any:
    return TypeAdapter(Options).json_schema()["properties"]


@router.get("/examples")
async def list_examples() -> list[str]:
    """Those in folders are served too, but may need a second file or have no solution."""
    return [name for name in EXAMPLES if "/" not in name]


@router.get("/examples/{name:path}")
async def example(request: Request, name: str) -> Response:
    return _send(request, EXAMPLES, name)
