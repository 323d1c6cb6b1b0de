"""The commands that look for something better: a policy's parameters, or a change to the fab."""

from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import (
    DONE,
    FAILED,
    POLICY_HELP,
    Collectors,
    Engine,
    Jobs,
    Json,
    Out,
    RankBy,
    Replications,
    ScenarioArgument,
    Scheduler,
    Seed,
    Set,
    changes,
    show,
)
from fabsim.errors import InputError
from fabsim.tables import readable

app = typer.Typer()


@app.command()
def tune(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="TOML files, or bundled scenarios' names. One setting is tuned for all of them.",
        ),
    ],
    policy: Annotated[str, typer.Option(help=POLICY_HELP)],
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter",
            metavar="NAME=RANGE",
            help="As in k=0.1..10, window=20..400 or base=LBLS2,LBLS4. Repeatable.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="60 by default, unless --candidates is given."),
    ] = None,
    candidates: Annotated[
        int | None, typer.Option(help="Try so many settings. The result then repeats exactly.")
    ] = None,
    replications: Annotated[
        int | None,
        typer.Option(help="2 or more, to confirm the gain. By default the scenario's, or 10."),
    ] = None,
    rank_by: RankBy = None,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Search a policy's parameters, and confirm the gain. The same --out resumes."""
    result = show(
        lambda: fabsim.tune(
            scenarios,
            policy,
            _ranges(parameters or []),
            time_limit=time_limit,
            candidates=candidates,
            replications=replications,
            seed=seed,
            rank_by=rank_by,
            set=changes(overrides),
            collectors=collectors or (),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
            out=out,
        ),
        as_json,
    )
    raise typer.Exit(DONE if result.complete else FAILED)


@app.command()
def what_if(
    scenario: ScenarioArgument,
    policy: Annotated[str, typer.Option(help=POLICY_HELP)],
    listed: Annotated[
        list[str] | None,
        typer.Option(
            "--change",
            metavar="KEY=VALUE",
            help="Try this in place of the usual changes. A ; joins several keys. Repeatable.",
        ),
    ] = None,
    replications: Replications = None,
    rank_by: RankBy = None,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find what another machine, qualification or shorter setup would buy."""
    show(
        lambda: fabsim.what_if(
            scenario,
            policy,
            [readable(change) for change in listed] if listed else None,
            replications=replications,
            seed=seed,
            rank_by=rank_by,
            set=changes(overrides),
            collectors=collectors or (),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
            out=out,
        ),
        as_json,
    )


def _ranges(options: list[str]) -> dict[str, str]:
    ranges = {}
    for option in options:
        name, equals, values = (part.strip() for part in option.partition("="))
        if not equals:
            raise InputError(f'--parameter "{option}": write NAME=RANGE, as in k=0.1..10.')
        if name in ranges:
            raise InputError(f"--parameter {name} is given twice. Keep one range for it.")
        ranges[name] = values
    return ranges
