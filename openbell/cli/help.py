"""Typer's help shows `<bool>` beside a flag, as if it took a value. These commands' help does not."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption


def _without_flag_values(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_values(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_values(super().get_params(ctx))


def show_flags_plain(app: typer.Typer) -> None:
    """Call once all commands have been added."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        assert group.typer_instance is not None
        show_flags_plain(group.typer_instance)
