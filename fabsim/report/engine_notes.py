"""Saying which engine ran."""

from collections.abc import Mapping, Sequence

from fabsim.report.words import some


def engine_notes(engines: Mapping[str, Sequence[str]]) -> list[str]:
    """A note, given the `engines` that ran each policy. There is none if nothing ran."""
    on_simpy = [policy for policy, used in engines.items() if "simpy" in used]
    if not any("compiled" in used for used in engines.values()):
        return ["Simulated by SimPy."] if on_simpy else []
    if not on_simpy:
        return ["Simulated by the compiled engine."]
    some_runs = "some runs of " if any(len(used) > 1 for used in engines.values()) else ""
    return [f"Simulated by the compiled engine, but {some_runs}{some(on_simpy)} by SimPy."]
