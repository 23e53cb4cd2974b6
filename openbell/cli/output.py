"""Lines and tables for a terminal. No text is ever read as markup, or let through as a control sequence."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import typer


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def cell(value: object) -> str:
    if value is None or value == "":
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else printable(str(value))


def time_of_day(moment: str | None) -> str | None:
    return moment and moment[11:19]


def date_and_time(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%a %Y-%m-%d %H:%M:%S} Eastern"


def words(name: str) -> str:
    return name.replace("_", " ")


def say(text: str, bold: bool = False) -> None:
    typer.secho(printable(text), bold=bold or None)


def facts(pairs: dict[str, object]) -> None:
    """A label and its value on each line, leaving out those with none."""
    width = max(map(len, pairs))
    for label, value in pairs.items():
        if value is not None:
            say(f"  {label:{width}}  {cell(value)}")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "") -> None:
    """A heading that starts with ">" is of a column of numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        grid.add_column(heading.lstrip(">"), justify="right" if heading.startswith(">") else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(cell(value)) for value in row))
    if grid.row_count:
        console = Console()
        if not console.is_terminal:
            console.width = 1000  # one row a line, for grep
        console.print(grid)
    elif empty:
        say(empty)
