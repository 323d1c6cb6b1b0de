"""A page that plays runs back, and explains each decision."""

from collections.abc import Mapping
from html import escape
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from fabsim.engine import Forecasts, Journal, Trace
from fabsim.errors import InputError
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.replicate import simulate
from fabsim.experiments.run import described
from fabsim.model import Floats, Streams
from fabsim.report import render, replay_data
from fabsim.scenario import Scenario, ScenarioLike, as_scenario, draw
from fabsim.tables import check_replaceable, writing_together
from fabsim.workers import Policies, factories_for

MOST_POLICIES = 2
MOST_LOTS = 2_000  # that arrive in the window
MOST_PRESENT = 3 * MOST_LOTS  # with those that arrived earlier and are not done
SUGGESTED_LOTS = 200  # in the window that an error suggests
MOST_CELLS = 1_500  # machines × families


def replay(
    scenario: ScenarioLike,
    policies: Policies,
    *,
    start: float = 0,
    end: float | None = None,
    seed: int = 1,
    replication: int = 1,
    set: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> "Replay":
    """Makes a page that plays back one policy, or two on the same lots.

    Args:
        scenario: A bundled scenario's name, a path, a `Scenario`, or its keys as a dict.
        policies: One policy or two, each as for `run`. The keys of a dict label them.
        start: The start of the window to show, in the scenario's unit of time. It is never before
            the run's own start.
        end: The window's end. That of the run by default.
        seed: Fixes every random draw.
        replication: Which draw of the lots, counted from 1.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
        out: A file that ends in .html, or else a folder for replay.html.
    """
    scenario = as_scenario(scenario, set)
    factories = factories_for(policies)
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    end = inf if end is None else end
    _check_size(scenario, len(factories))
    instance = draw(scenario, streams)
    _check_window(instance.lots.ready, start, end)
    if end <= instance.start:
        raise InputError(f"--end ({end:g}) should lie past the run's start, at {instance.start:g}.")
    start = max(start, instance.start)
    if out is not None:
        file = replay_file(out)
        check_replaceable(file.parent, [file.name])

    runs = []
    traces = []
    for factory in factories:
        journal = Journal(start, end, Forecasts())
        trace = simulate(scenario, factory, streams, journal).trace
        _check_backlog(trace, factory.label, start, end)
        traces.append(trace)
        runs.append(replay_data.run_data(factory.label, trace, journal))
    end = min(end, max(trace.end for trace in traces))
    if start >= end:
        raise InputError(f"--start ({start:g}) lies past the end of the run, at {end:g}.")

    data = replay_data.scene(traces[0], start, end, runs)
    result = Replay(render("replay.html", title=described(scenario), data=data))
    if out is not None:
        result.save(out)
    return result


class Replay:
    """One HTML page, which needs no network. A notebook shows it in place.

    Attributes:
        html: The page's text.
    """

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, out: Folder) -> Path:
        """Writes the page, and returns its path.

        Args:
            out: A file that ends in .html, or else a folder for replay.html.
        """
        file = replay_file(out)
        with writing_together(file.parent) as draft:
            (draft / file.name).write_text(self.html, encoding="utf-8")
        return file

    def __repr__(self) -> str:
        return "<Replay: save() it, or show it in a trusted notebook>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 760px; border: 1px solid #ccc"
        return (
            f'<iframe title="Replay" sandbox="allow-scripts" style="{style}" '
            f'srcdoc="{escape(self.html)}"></iframe>'
        )


def replay_file(out: Folder) -> Path:
    """The file that a replay's `out` stands for."""
    path = Path(out)
    return path if path.suffix.lower() == ".html" else path / "replay.html"


def _check_size(scenario: Scenario, policy_count: int) -> None:
    if policy_count > MOST_POLICIES:
        raise InputError(f"A replay shows one policy or two, not {policy_count}.")
    if len(scenario.contents.starts) * len(scenario.contents.families) > MOST_CELLS:
        raise InputError(
            f"A replay has room for {MOST_CELLS:,} records: machines × families. Use fewer."
        )


def _check_window(ready: Floats, start: float, end: float) -> None:
    if not 0 <= start < end:
        raise InputError(
            f"--start ({start:g}) should be 0 or more, and come before --end ({end:g})."
        )
    arrivals = ready[(ready >= start) & (ready <= end)]
    if len(arrivals) > MOST_LOTS:
        example = f"--start {start:g} --end {np.ceil(arrivals[SUGGESTED_LOTS]):.0f}"
        raise InputError(
            f"{len(arrivals):,} lots are too many to replay: the limit is {MOST_LOTS:,}. "
            f"Choose a window with --start and --end, such as {example}."
        )


def _check_backlog(trace: Trace, policy: str, start: float, end: float) -> None:
    present = int(replay_data.present(trace, start, end).sum())
    if present > MOST_PRESENT:
        raise InputError(
            f"Under {policy}, {present:,} lots are present in this window. "
            "Choose an earlier --start."
        )
