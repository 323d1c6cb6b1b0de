"""The commands that turn other data into scenarios."""

import json
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from rich.console import Console

import fabsim
from fabsim.cli.shell import (
    Columns,
    DayFirst,
    Decimal,
    Json,
    Sheet,
    column_map,
    errors_explained,
    show,
)
from fabsim.errors import InputError
from fabsim.report import TextTable, number, rich_table

app = typer.Typer(
    no_args_is_help=True, help="Turn a fab's log, or a testbed's tool group, into a scenario."
)
OUT = typer.Option(metavar="DIR", help="Write the scenario here.")


def _to_learn(what: str) -> Any:
    return typer.Option(help=f"Learn {what}.", rich_help_panel="What to learn")


@app.command()
def history(
    log: Annotated[
        Path,
        typer.Argument(metavar="LOG", help="A row for each visit of a lot, or for each event."),
    ],
    out: Annotated[Path | None, OUT] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the log's work centres, and import nothing.")
    ] = False,
    activities: Annotated[
        list[str] | None,
        typer.Option("--activity", metavar="NAME", help="Import only this. Repeatable."),
    ] = None,
    machines: Annotated[
        list[str] | None,
        typer.Option("--machine", metavar="NAME", help="Import only this. Repeatable."),
    ] = None,
    family_setup: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Learned from the log by default.")
    ] = None,
    families: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Each family's record setup and validity.")
    ] = None,
    eligibility: Annotated[bool, _to_learn("which machines may run which families")] = True,
    speeds: Annotated[bool, _to_learn("how fast each machine is")] = True,
    setups: Annotated[bool, _to_learn("the setups between families")] = True,
    tails: Annotated[bool, _to_learn("tails from lots that overlap on a machine")] = True,
    downtime: Annotated[bool, _to_learn("when each machine was not available")] = True,
    time_unit: Annotated[str, typer.Option(help="Of bare numbers and of results.")] = "min",
    timezone: Annotated[
        str | None, typer.Option(help="Of timestamps without one, as in Asia/Seoul.")
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
    encoding: Annotated[str | None, typer.Option(help="Of the file, if it is misread.")] = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Import a workstation from a fab's log, to compare policies with what really happened."""
    with errors_explained():
        reading: dict[str, Any] = {
            "timezone": timezone,
            "columns": column_map(columns),
            "decimal": decimal,
            "day_first": day_first,
            "encoding": encoding,
            "sheet": sheet,
        }
        if listing:
            _list_centres(fabsim.work_centres(log, **reading), as_json)
            return
        if out is None:
            raise InputError("Give --out, a folder for the scenario. Or --list the work centres.")
    show(
        lambda: fabsim.import_history(
            log,
            out,
            family_setup=family_setup,
            families=families,
            time_unit=time_unit,
            activities=activities or (),
            machines=machines or (),
            eligibility=eligibility,
            speeds=speeds,
            setups=setups,
            tails=tails,
            downtime=downtime,
            **reading,
        ),
        as_json,
    )


def _list_centres(centres: pd.DataFrame, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"work_centres": centres.to_dict("records")}, indent=2))
        return
    rows = [
        [", ".join(activities), ", ".join(machines), number(count)]
        for activities, machines, count in centres.itertuples(index=False)
    ]
    console = Console()
    console.print(rich_table(TextTable("", ["Activities", "Machines", "Rows"], rows, labels=2)))
    console.print("\nChoose with --activity or --machine, and add --out.", highlight=False)


@app.command()
def smt2020(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="One of the testbed's fabs.")],
    tool_group: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    out: Annotated[Path | None, OUT] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the tool groups, as without --tool-group.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Import one tool group of the SMT2020 testbed, with its setups, queue limits and outages."""
    with errors_explained():
        if listing or (tool_group is None and out is None):
            _list_groups(folder, as_json)
        elif tool_group is None or out is None:
            raise InputError("Give both --tool-group and --out. --list shows the groups.")
        else:
            show(lambda: fabsim.import_smt2020(folder, tool_group, out), as_json)


def _list_groups(folder: Path, as_json: bool) -> None:
    groups = fabsim.smt2020_tool_groups(folder)
    if as_json:
        records = json.loads(groups.to_json(orient="records"))  # with null in place of NaN
        print(json.dumps({"tool_groups": records}, indent=2))
        return
    rows = [
        [name, refused, *map(number, figures)]
        for name, *figures, refused in groups.itertuples(index=False)
    ]
    header = ["Tool group", "Refused, as", "Machines", "Families", "Lots a day", "Load"]
    Console().print(rich_table(TextTable("", header, rows, labels=2)))
