"""The console's files. They say nothing of a venue, so they need no token: the page asks for it."""

from functools import cache
from pathlib import Path
from typing import Final

from fastapi import APIRouter, HTTPException, Response

router = APIRouter(include_in_schema=False)

_FOLDER: Final = Path(__file__).parent.parent / "console"
# Not from `mimetypes`, which on Windows takes the registry's word, and a module of the wrong type does not load.
_TYPES: Final = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY: Final = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS: Final = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@cache
def _files() -> dict[str, Path]:
    return {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.is_file()}


@router.get("/console/{name:path}")
async def asset(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    path = _files()[name]
    return Response(path.read_bytes(), headers=_HEADERS, media_type=_TYPES.get(path.suffix, "text/plain"))


@router.get("/")
async def page() -> Response:
    return await asset("index.html")
