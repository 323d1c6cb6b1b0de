"""The program `fabsim`."""

from typing import Annotated

import typer

import fabsim
from fabsim.cli import fitting, importing, improving, planning, simulating, starting
from fabsim.cli.streams import guarded_streams

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for commands in (simulating.app, improving.app, planning.app, starting.app, fitting.app):
    app.add_typer(commands)
app.add_typer(importing.app, name="import")


def main() -> None:
    """Runs the command that the process's arguments name."""
    with guarded_streams():
        app(prog_name="fabsim")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fabsim {fabsim.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate a wafer fab's deposition workstation, and compare dispatching policies.

    Start with: fabsim compare fab
    """
