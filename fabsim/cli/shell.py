"""The options that commands share, and how a command reports its result or its error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
import typer
from rich.console import Console

from fabsim.errors import FabsimError, InputError, NotSavedError
from fabsim.experiments import Result
from fabsim.report import TextTable, plain, rich_table
from fabsim.scenario import parse_override
from fabsim.tables import readable

# Exit statuses.
DONE = 0
FAILED = 1
BAD_INPUT = 2

Shown = TypeVar("Shown", bound=Result)

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled scenario's name.")
]
Seed = Annotated[int, typer.Option(help="Fixes every random draw.")]
Replication = Annotated[int, typer.Option(help="Which draw of the lots, counted from 1.")]
Replications = Annotated[
    int | None, typer.Option(help="The scenario's run.replications by default.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted scenario key. Repeatable."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the tables, plots and report here.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Jobs = Annotated[int | None, typer.Option(help="Worker processes. All usable cores by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
Engine = Annotated[
    str,
    typer.Option(
        metavar="auto|simpy|compiled",
        help="What simulates the list rules, with the same result. auto: whichever ends sooner.",
    ),
]
Precision = Annotated[
    str | None,
    typer.Option(metavar="2%", help="Add replications until intervals are this near their means."),
]
RankBy = Annotated[
    str | None,
    typer.Option(
        metavar="KEY",
        help="Any figure, a collector's too, such as p95_flowtime or on_time_share:max, where more "
        "is better. By default mean_cost with an objective, and else weighted_mean_flowtime.",
    ),
]
POLICY_HELP = (
    'A name from `fabsim policies`, "Name(parameter=value)", or your own as file.py:name. '
    "Put Label= before it to give it a short label."
)
Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        help=f"{POLICY_HELP} Repeatable. By default, all bundled ones that suit the lots.",
    ),
]
Collectors = Annotated[
    list[str] | None,
    typer.Option("--collector", metavar="FILE.py:NAME", help="Measure this too. Repeatable."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADER", help="Where a column of ours is. Repeatable."),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help='"." or ",", if the file leaves it open.')
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="If the file leaves it open.")
]
Sheet = Annotated[str | None, typer.Option(help="Which sheet of a workbook to read.")]


def column_map(pairs: list[str] | None) -> dict[str, str]:
    """The `columns` argument that these --column options stand for."""
    headers = {}
    for pair in pairs or []:
        name, equals, header = readable(pair).partition("=")
        if not equals:
            raise InputError('--column: write NAME=HEADER, as in --column "family=Product code".')
        headers[name.strip()] = header
    return headers


def changes(overrides: list[str] | None) -> dict[str, Any]:
    """The `set` argument that these --set options stand for."""
    parsed: dict[str, Any] = {}
    for key, value in map(parse_override, overrides or []):
        parsed.pop(key, None)  # a repeated key takes its last place in the order
        parsed[key] = _with_readable_names(key, value)
    return parsed


def _with_readable_names(key: str, value: Any) -> Any:
    """The value with its text made `readable`. A path is left as it is, so that it still opens."""
    if isinstance(value, dict):
        return {inner: _with_readable_names(inner, item) for inner, item in value.items()}
    if isinstance(value, list):
        return [_with_readable_names(key, item) for item in value]
    is_path = key.rpartition(".")[2] == "file"
    if isinstance(value, str) and not is_path:
        return readable(value)
    return value


def say(message: str, style: str = "") -> None:
    """Prints a message on standard error, in one of rich's styles."""
    Console(stderr=True, soft_wrap=True).print(plain(message, style))


@contextmanager
def errors_explained() -> Iterator[None]:
    """Ends the program with a message, not a traceback, on an error that users can act on."""
    try:
        yield
    except FabsimError as error:
        say(f"Error: {error}", "red")
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
    except MemoryError:
        say("Error: out of memory. Use fewer lots, or fewer --jobs.", "red")
        raise typer.Exit(FAILED) from None
    except KeyboardInterrupt as interrupt:
        say(str(interrupt) or "Stopped.")
        raise typer.Exit(FAILED) from None


def show(work: Callable[[], Shown], as_json: bool) -> Shown:
    """Does the work and prints its result, even if its files could not be written.

    Args:
        work: Returns the result. What users' code prints meanwhile goes to standard error.
        as_json: Whether to print it as JSON rather than as tables.
    """
    with errors_explained():
        try:
            with redirect_stdout(sys.stderr):
                result = work()
        except NotSavedError as error:
            _print_result(error.result, as_json)
            raise
        _print_result(result, as_json)
    return result


def _print_result(result: Result, as_json: bool) -> None:
    for warning in result.warnings:
        say(f"Warning: {warning}", "yellow")
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        Console().print(result)


def show_list(frame: pd.DataFrame, key: str, as_json: bool) -> None:
    """Prints a line for each row, with its name and description, or all rows under a JSON `key`."""
    if as_json:
        print(json.dumps({key: frame.to_dict("records")}, indent=2))
        return
    shown = frame.iloc[:, :2]
    header = list(shown.columns.str.title())
    Console().print(rich_table(TextTable("", header, shown.to_numpy().tolist(), labels=2)))
