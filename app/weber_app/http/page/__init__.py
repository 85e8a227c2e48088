"""The page at `/ui`. Its links are relative, and its scripts call only the public API."""

from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader

from weber import reports
from weber_app.http import examples
from weber_app.http.files import READ, serve_file
from weber_app.http.routes.results import MEDIA_TYPES

WORKBOOK_EXAMPLE = "plants"
POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "connect-src": "'self'",
    "img-src": "'self' blob:",  # the picture is fetched with the key, and shown from memory
    "base-uri": "'none'",
    "form-action": "'none'",
    "frame-ancestors": "'none'",
    "require-trusted-types-for": "'script'",  # so no text can be assigned as HTML
}

_FOLDER = Path(__file__).parent

router = APIRouter(prefix="/ui", include_in_schema=False)

for _file in (_FOLDER / "static").iterdir():
    serve_file(router, f"/{_file.name}", _file)
for _name in examples.NAMES:
    serve_file(router, f"/examples/{_name}.json", examples.path_of(_name))


@router.api_route("", methods=READ)
def show_page() -> Response:
    policy = "; ".join(f"{directive} {sources}" for directive, sources in POLICY.items())
    return HTMLResponse(_page(), headers={"Content-Security-Policy": policy})


@router.api_route("/example.xlsx", methods=READ)
def get_example_workbook() -> Response:
    return Response(_example_workbook(), media_type=MEDIA_TYPES["xlsx"])


@cache
def _page() -> str:
    template = Environment(loader=FileSystemLoader(_FOLDER), autoescape=True).get_template(
        "page.html"
    )
    return template.render(examples=[_caption(name) for name in examples.NAMES])


def _caption(name: str) -> dict[str, Any]:
    title, _, subtitle = examples.example(name)["name"].partition(": ")
    return {"name": name, "title": title, "subtitle": subtitle}


@cache
def _example_workbook() -> bytes:
    return reports.to_workbook(examples.example(WORKBOOK_EXAMPLE))
