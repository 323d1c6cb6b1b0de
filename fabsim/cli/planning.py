"""The commands that plan and judge fixed lists of lots."""

from pathlib import Path
from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import (
    DONE,
    FAILED,
    Collectors,
    Columns,
    DayFirst,
    Decimal,
    Jobs,
    Json,
    Out,
    Replication,
    ScenarioArgument,
    Scheduler,
    Seed,
    Set,
    Sheet,
    changes,
    column_map,
    show,
)

app = typer.Typer()
METHOD_HELP = (
    'search, exact, a policy, POLICY+IIP, SA-S, SA-L, or "SA-L(neighbourhood=interchange)".'
)


@app.command()
def schedule(
    scenario: ScenarioArgument,
    method: Annotated[str, typer.Option(help=METHOD_HELP)] = "search",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop by then.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Stop after so many steps, so that the result repeats.")
    ] = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Also find a cost that no schedule can beat.")
    ] = False,
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Plan a fixed list of lots. Ctrl-C gives the best schedule so far."""
    show(
        lambda: fabsim.schedule(
            scenario,
            method,
            time_limit=time_limit,
            iterations=iterations,
            bound=bound,
            seed=seed,
            replication=replication,
            set=changes(overrides),
            collectors=collectors or (),
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def check(
    scenario: ScenarioArgument,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="A table like schedule.csv.")
    ],
    tolerance: Annotated[
        float, typer.Option(help="How far times may be off, as after rounding.")
    ] = 1e-6,
    columns: Columns = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Judge a schedule, whoever made it. Exits with 1 if it is infeasible."""
    verdict = show(
        lambda: fabsim.check(
            scenario,
            schedule,
            tolerance=tolerance,
            columns=column_map(columns),
            decimal=decimal,
            day_first=day_first,
            sheet=sheet,
            seed=seed,
            replication=replication,
            set=changes(overrides),
        ),
        as_json,
    )
    raise typer.Exit(DONE if verdict.feasible else FAILED)


@app.command()
def reproduce(
    instances: Annotated[
        int | None, typer.Option(help="Of each of the 36 cells. 10 by default.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Default to 1 instance, and 0.5 s for SA-L.")
    ] = False,
    record_clock: Annotated[
        str, typer.Option(help="since-setup or since-last-use.")
    ] = "since-setup",
    sa_seconds: Annotated[
        float | None, typer.Option(help="SA-L's time on each instance. 5 by default.")
    ] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Rerun the paper's experiment, and show our tables beside its own."""
    show(
        lambda: fabsim.reproduce(
            instances=instances,
            quick=quick,
            record_clock=record_clock,
            sa_seconds=sa_seconds,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
            out=out,
        ),
        as_json,
    )
