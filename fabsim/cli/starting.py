"""The commands that give something to start from."""

from pathlib import Path
from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import Json, errors_explained, show_list
from fabsim.report import command_line
from fabsim.tables import readable

app = typer.Typer()


@app.command()
def policies(as_json: Json = False) -> None:
    """List the installed policies."""
    show_list(fabsim.policies(), "policies", as_json)


@app.command()
def scenarios(as_json: Json = False) -> None:
    """List the bundled scenarios."""
    show_list(fabsim.scenarios(), "scenarios", as_json)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
) -> None:
    """Write a commented scenario, with its tables, to start from."""
    with errors_explained():
        file = fabsim.init(out or folder)
    next_command = command_line(["fabsim", "compare", file])
    print(readable(f"Wrote {file} and its tables. Edit them, then: {next_command}"))
