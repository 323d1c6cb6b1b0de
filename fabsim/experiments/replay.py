"""A page that plays runs back, and explains each decision."""

from collections.abc import Mapping
from html import escape
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from fabsim.engine import Journal
from fabsim.errors import InputError, writing
from fabsim.experiments.options import Folder, whole
from fabsim.experiments.replicate import simulate
from fabsim.experiments.run import described
from fabsim.model import Streams
from fabsim.report import render, replacing, replay_data
from fabsim.scenario import ScenarioLike, as_scenario, draw
from fabsim.workers import Policies, factories_for

MOST_LOTS = 2_000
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
    """Plays back one policy, or two on the same lots. `start` and `end` are in model time."""
    scenario, factories = as_scenario(scenario, set), factories_for(policies)
    streams = Streams(whole("seed", seed, 0), whole("replication", replication, 1))
    until = inf if end is None else end
    if len(factories) > 2:
        raise InputError(f"A replay shows one policy or two, not {len(factories)}.")
    if not 0 <= start < until:
        raise InputError(
            f"--start ({start:g}) should be 0 or more, and come before --end ({until:g})."
        )
    if len(scenario.contents.starts) * len(scenario.contents.families) > MOST_CELLS:
        raise InputError(
            f"A replay has room for {MOST_CELLS:,} records: machines × families. Use fewer."
        )
    ready = draw(scenario, streams).lots.ready
    _check_length(ready[(ready >= start) & (ready <= until)], start)

    runs, traces = [], []
    for factory in factories:
        journal = Journal(start, until)
        traces.append(trace := simulate(scenario, factory, streams, journal).trace)
        if (count := int(replay_data.present(trace, start, until).sum())) > 3 * MOST_LOTS:
            raise InputError(
                f"Under {factory.label}, {count:,} lots are present in this window. Choose an "
                "earlier --start."
            )
        runs.append(replay_data.run_data(factory.label, trace, journal.decisions, start, until))
    until = min(until, max(trace.end for trace in traces))
    if start >= until:
        raise InputError(f"--start ({start:g}) lies past the end of the run, at {until:g}.")
    data = replay_data.scene(traces[0], start, until) | {"runs": runs}
    result = Replay(render("replay.html", title=described(scenario), data=data))
    if out is not None:
        result.save(out)
    return result


class Replay:
    """One HTML page, which needs no network. A notebook shows it in place."""

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, out: Folder) -> Path:
        """Writes it to a path that ends in .html, or else as replay.html in that folder."""
        file = Path(out) if Path(out).suffix.lower() == ".html" else Path(out) / "replay.html"
        with writing(file.parent), replacing(file) as draft:
            draft.write_text(self.html, encoding="utf-8")
        return file

    def __repr__(self) -> str:
        return "<Replay: save() it, or show it in a trusted notebook>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 760px; border: 1px solid #ccc"
        return (
            f'<iframe title="Replay" sandbox="allow-scripts" style="{style}" '
            f'srcdoc="{escape(self.html)}"></iframe>'
        )


def _check_length(ready: Any, start: float) -> None:
    if len(ready) > MOST_LOTS:
        raise InputError(
            f"{len(ready):,} lots are too many to replay: the limit is {MOST_LOTS:,}. Choose a "
            "window with "
            f"--start and --end, such as --start {start:g} --end {np.ceil(ready[MOST_LOTS // 10]):.0f}."
        )
