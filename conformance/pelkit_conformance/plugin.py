"""Adds `pelkit conformance` and `pelkit plugins check`. Every use of pelkit imports this file."""

from typing import TYPE_CHECKING

from pelkit import hookimpl

if TYPE_CHECKING:
    import typer


@hookimpl
def pelkit_commands() -> list["typer.Typer"]:
    from pelkit_conformance._cli.conformance import app

    return [app]


@hookimpl
def pelkit_plugin_commands() -> list["typer.Typer"]:
    from pelkit_conformance._cli.check import app

    return [app]
