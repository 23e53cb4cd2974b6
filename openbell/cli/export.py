"""`openbell export`: a day's orders, trades or auctions from a running venue, as CSV."""

import json
import sys
from collections.abc import Iterator
from enum import StrEnum
from http.client import HTTPException
from pathlib import Path
from typing import Annotated
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import typer

from openbell.api_client import ApiClient, ApiError
from openbell.cli.remote import default_url
from openbell.errors import OpenbellError

_TIMEOUT_SECONDS = 600
_CHUNK_BYTES = 65_536
_PANEL = "Control API"


class Table(StrEnum):
    orders = "orders"
    trades = "trades"
    auctions = "auctions"


def export(
    table: Annotated[Table, typer.Argument(help="What to export.")],
    date: Annotated[str | None, typer.Option(help="Such as 2016-06-15. By default the latest trading day.")] = None,
    symbol: Annotated[str | None, typer.Option(help="Only this symbol.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="By default, standard output.")] = None,
    url: Annotated[
        str | None,
        typer.Option(envvar="OPENBELL_URL", help="By default http://127.0.0.1:8080.", rich_help_panel=_PANEL),
    ] = None,
    token: Annotated[
        str | None, typer.Option(envvar="OPENBELL_TOKEN", help="The venue's bearer token.", rich_help_panel=_PANEL)
    ] = None,
) -> None:
    """Write a day's orders, trades or auctions as CSV that is safe to open in a spreadsheet."""
    base = ApiClient(url or default_url(), token).url.rstrip("/")  # it checks both
    query = urlencode({name: value for name, value in (("date", date), ("symbol", symbol)) if value}, errors="replace")
    chunks = _download(base, f"/api/export/{table}.csv?{query}", token)
    if output is None:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    try:
        _save(chunks, output)
    except OSError as error:
        raise OpenbellError(f"Cannot write {output}: {error.strerror}") from None


def _save(chunks: Iterator[bytes], output: Path) -> None:
    """A file that is there stays as it was until the new one is whole."""
    is_special = output.exists() and not output.is_file()  # a pipe or a device must not be replaced
    target = output if is_special else output.resolve()
    draft = target if is_special else target.with_name(f".{target.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if not is_special:
            draft.replace(target)
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)


def _download(base: str, path: str, token: str | None) -> Iterator[bytes]:
    request = Request(base + path)
    if token:
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=_TIMEOUT_SECONDS) as response:
            if response.headers.get_content_type() != "text/csv":
                raise ApiError(f"{base} did not answer as Openbell's HTTP port does")
            while chunk := response.read(_CHUNK_BYTES):
                yield chunk
    except HTTPError as error:
        raise ApiError(_cause(base, error), error.code) from None
    except URLError as error:
        advice = "Start one with `openbell serve`, or give its address with --url"
        cause = getattr(error.reason, "strerror", None) or error.reason
        raise ApiError(f"No venue answers at {base} ({cause}). {advice}") from None
    except (OSError, HTTPException, ValueError) as error:
        raise ApiError(f"The export from {base} broke off before its end ({type(error).__name__})") from None


def _cause(base: str, error: HTTPError) -> str:
    if error.code == 401:
        return "The venue's token is missing or wrong; give it with --token or OPENBELL_TOKEN"
    try:
        return str(json.load(error)["detail"])
    except (OSError, HTTPException, ValueError, LookupError, TypeError):
        return f"{base} did not answer as Openbell's HTTP port does ({error})"
