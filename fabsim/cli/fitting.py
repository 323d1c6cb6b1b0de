"""The command that turns listed lots into random ones."""

from pathlib import Path
from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import Json, Set, changes, show

app = typer.Typer()


@app.command()
def fit(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="One with listed lots, as from an import.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the scenario and report here.")],
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Turn listed lots into random ones like them, for intervals, capacity and lots.volume."""
    show(lambda: fabsim.fit(scenario, out, set=changes(overrides)), as_json)
