"""What a plan has to say about what it allows for, and what it leaves out."""

from math import inf

from fabsim.engine import REPAIR, Trace
from fabsim.experiments.schedule.maintenance import DatedMaintenance
from fabsim.model import Instance, MachineStart, Timeline
from fabsim.report import a_few_of, counted, listed
from fabsim.scenario import Scenario
from fabsim.stats import machines_down

MOST_NAMED = 20  # lots on hold, or machines that are down


def notes_on_today(scenario: Scenario, instance: Instance) -> list[str]:
    """The lots on hold, and the machines that are down."""
    notes = []
    if held := scenario.contents.held_lots:
        notes.append(f"On hold, and left out: {a_few_of(held, MOST_NAMED)}.")
    if down := [_down_until(start, instance.timeline) for start in machines_down(instance)]:
        notes.append(f"Down: {a_few_of(down, MOST_NAMED)}.")
    return notes


def _down_until(start: MachineStart, timeline: Timeline) -> str:
    if start.free == inf:
        return f"{start.name} (gets no work)"
    return f"{start.name} (until {time_text(start.free, timeline)})"


def time_text(time: float, timeline: Timeline) -> str:
    """A timestamp, or else a number with its unit."""
    return timeline.text(time) if timeline.origin else f"{timeline.text(time)} {timeline.time_unit}"


def notes_on_outages(scenario: Scenario, instance: Instance, dated: DatedMaintenance) -> list[str]:
    """Which of the outages in the scenario's own `instance` the plan allows for, and which not."""
    allowed_for = []
    if any(start.planned for start in instance.starts):
        allowed_for.append("planned downtime")
    if dated.plans:
        allowed_for.append(
            f"{_plans(list(dated.plans))} (at the mean duration, with the machines taking turns)"
        )

    left_out = []
    if any(start.unplanned for start in instance.starts):
        left_out.append("unplanned downtime")
    if instance.disturbances.failures:
        left_out.append("failures")
    sections = dict(enumerate(scenario.contents.settings.maintenance, 1))
    if others := [plan for plan in sections if plan not in dated.plans]:
        left_out.append(_plans(others))

    notes = []
    if allowed_for:
        notes.append(f"It allows for {listed(allowed_for)}.")
    if left_out:
        notes.append(f"It does not allow for {listed(left_out, 'or')}.")
    if by_use := [plan for plan in others if not sections[plan].every]:
        notes.append(f"Maintenance by work or by lots has no dates: {_plans(by_use, 'plan')}.")
    if undated := [
        plan for plan in others if sections[plan].every and sections[plan].first is None
    ]:
        notes.append(f"To allow for {_plans(undated)}, set first: when it next falls due.")
    if instance.lots.actual is not None:
        notes.append("It plans on expected times, not on actual ones.")
    return notes


def _plans(numbers: list[int], noun: str = "maintenance plan") -> str:
    plural = "s" if len(numbers) > 1 else ""
    return f"{noun}{plural} {listed([str(number) for number in numbers])}"


def unpriced_warnings(trace: Trace) -> list[str]:
    """A warning for each kind of date that an optimiser missed, and had no reason to keep."""
    objective = trace.log.instance.objective
    unpriced = []
    if trace.log.tardiness.any() and not objective.tardiness:
        unpriced.append(("due dates", "objective.tardiness"))
    if trace.log.queue_overrun.any() and not objective.queue_overrun:
        unpriced.append(("queue limits", "objective.queue_overrun"))
    return [
        f"The optimiser did not try to keep {dates}, since missing one costs nothing. "
        f"To make it try, give that a cost, as in --set {key}=10."
        for dates, key in unpriced
    ]


def horizon_warnings(trace: Trace, dated: DatedMaintenance) -> list[str]:
    """A warning if some machine works on beyond the maintenance that was laid out for it."""
    if not dated.plans:
        return []
    work = trace.log.rows[trace.log.rows["activity"] < REPAIR]
    outrun = [
        until
        for machine, until in enumerate(dated.known_until)
        if (work["end"][work["machine"] == machine] > until).any()
    ]
    if not outrun:
        return []
    until = time_text(min(outrun), trace.log.instance.timeline)
    return [
        f"This plan allows for maintenance only up to {until}, and works on beyond that on "
        f"{counted(len(outrun), 'machine')}. Do not rely on the rest of it: plan fewer lots."
    ]
