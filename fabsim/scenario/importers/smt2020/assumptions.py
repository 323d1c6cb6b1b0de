"""What an imported tool group assumes, and what it leaves out. Only what applies to it is listed."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

from fabsim.scenario.importers.smt2020.families import StepFamily
from fabsim.scenario.importers.smt2020.routes import Visit, mean_over_lots, sampled_share
from fabsim.scenario.importers.smt2020.testbed import Testbed


def assumptions_for(testbed: Testbed, group: str, families: Sequence[StepFamily]) -> list[str]:
    """The assumptions behind the scenario of a `group` of the `testbed`, which has these `families`."""
    return [
        "Lots arrive as a Poisson stream. The testbed gives releases into the fab, not arrivals "
        "at a group.",
        "No family needs a record, since nothing in the testbed expires. To try some, set "
        "families.record_setup.",
        "A lot's weight is its priority over the lowest.",
        *_about_steps(families, testbed.visits[group]),
        *_about_setups(families, testbed.minimum_runs(group)),
        *_about_limits(families),
        *_about_routes(testbed.visits[group]),
        *_about_the_fab(testbed, group),
    ]


def _about_steps(families: Sequence[StepFamily], visits: Sequence[Visit]) -> Iterator[str]:
    yield "Each step is a family, and takes its mean time."
    if split := {each.step["DESC"] for each in families if each.name != each.step["DESC"]}:
        yield (
            "A step whose setup or queue limit differs between routes is a family for each part: "
            f"{_names(split)}."
        )
    if any(visit.step["BatchInterval"] for visit in visits):
        yield (
            "Lots overlap in these tools. A lot blocks its machine for the BatchInterval. The rest "
            "of its PTIME, with loading and unloading, is its tail."
        )
    if any(visit.step["PartInterval"] for visit in visits):
        yield (
            "Wafers overlap in these tools. Each blocks the machine for a PartInterval. The rest of "
            "the last one's PTIME, with loading and unloading, is the lot's tail."
        )


def _about_setups(families: Sequence[StepFamily], minimum_runs: dict[str, float]) -> Iterator[str]:
    states = {family.state for family in families if family.state}
    if not states:
        return
    yield (
        f"A setup is due only when a step's SETUP state differs from the machine's. The group has "
        f"{len(states)} of them, and a machine starts in none."
    )
    if stateless := [family.name for family in families if not family.state]:
        yield (
            "A step with no SETUP needs none, but the machine forgets its state there. That adds a "
            f"setup if it then goes back to the same state. Such steps: {_names(stateless)}."
        )
    if runs := [minimum_runs[state] for state in states if state in minimum_runs]:
        yield (
            f"Minimum runs are left out. In the testbed, a machine runs {_range(runs)} lots before "
            "it changes state again. So a policy that ignores setups makes more of them here."
        )


def _about_limits(families: Sequence[StepFamily]) -> Iterator[str]:
    if any(family.queue_limit < inf for family in families):
        yield "A queue-time limit belongs to the step at which it ends."
    if bounded := [family.name for family in families if family.limit_is_upper_bound]:
        yield (
            "A limit that spans other steps is the CQT less the mean time of those that every "
            "lot takes. That is an upper bound on the wait here, so breaches are undercounted at "
            f"{_names(bounded)}."
        )
    if dropped := [each.name for each in families if any(map(_loses_a_limit, each.visits))]:
        yield (
            "Limits that end at a later step, or that start at a sampled one, are left out at "
            f"{_names(dropped)}."
        )


def _loses_a_limit(visit: Visit) -> bool:
    running = [limit for limit in visit.route.limits if limit.first < visit.position <= limit.last]
    return running != visit.limits


def _about_routes(visits: Sequence[Visit]) -> Iterator[str]:
    if any(sampled_share(visit.step) < 1 for visit in visits):
        yield "Sampling only lowers a step's rate, by its StepPercent. The other lots never come."
    if rework := mean_over_lots(visits, lambda visit: visit.rework_share):
        yield f"Rework is left out. It would bring about {100 * rework:.2g}% more lots."
    if any(visit.position in pair for visit in visits for pair in visit.route.dedications):
        yield (
            "Lot-to-lens dedication is left out. In the testbed, a lot must come back to the same "
            "machine for some steps, so it has less choice than here."
        )


def _about_the_fab(testbed: Testbed, group: str) -> Iterator[str]:
    if moves := testbed.transport_times(group):
        has_limits = any(visit.limits for visit in testbed.visits[group])
        effect = "flowtime or queue limits" if has_limits else "flowtime"
        yield f"Transport is left out. A move of about {_range(moves)} min does not count in {effect}."
    if any(order["DUE"] for order in testbed.orders):
        yield "Due dates are left out, since the testbed's are for the end of the whole route."
    if testbed.has("WIP.txt"):
        yield "The run starts empty, without the lots in WIP.txt."
    if testbed.maintenance(group):
        yield "Machines take turns at maintenance. A uniform duration is read as MTTR ± MTTR2."


def _names(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))


def _range(values: Sequence[float]) -> str:
    least = min(values)
    most = max(values)
    return f"{least:g}" if least == most else f"{least:g} to {most:g}"
