import json
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fabsim
from fabsim.stats import FIGURES
from fabsim.workers.policy import DEFAULT_POLICIES

from support import queue, write

# WSPT runs b first: a ends at 12, which is 2 late. EDD runs a first, and b ends at 12.
LOTS = [
    {"lot": "a", "family": "A", "ready": 0, "processing": 10, "due": 10},
    {"lot": "b", "family": "A", "ready": 0, "processing": 2, "due": 20},
]
DATED = fabsim.Scenario(workstation={"machines": 1}, lots={"table": pd.DataFrame(LOTS)})
COSTLY = DATED.set({"objective.tardiness": 10})
BOTH = ["WSPT", "EDD"]


def cost(trace):
    return -trace.lots["flowtime"].sum()


def mean_cost(trace):
    return 7


def test_an_objective_makes_the_mean_cost_the_default():
    plain = fabsim.compare(DATED, BOTH)
    assert (plain.rank_by, plain.best) == ("weighted_mean_flowtime", ["WSPT"])
    comparison = fabsim.compare(COSTLY, BOTH)
    assert comparison.summary["mean_cost"].to_dict() == {"EDD": 11, "WSPT": 17}
    assert comparison.finding == "EDD is best, with a mean cost of 11, 35.3% below WSPT."
    assert comparison.plot(Figure().add_subplot()).get_xlabel() == "Mean cost"


def test_the_catalogue_has_every_figure_of_a_run():
    assert FIGURES.keys() == fabsim.run(DATED, "EDD").metrics.keys() - {"stable"}


@pytest.mark.slow
def test_the_command_ranks_by_a_key_and_says_how_to_repeat_that(cli):
    write("s/scenario.toml", '[workstation]\nmachines = 1\n[lots]\nfile = "lots.csv"')
    write("s/lots.csv", "lot,family,ready,processing,due\na,A,0,10,10\nb,A,0,2,20")
    options = "--policy WSPT --policy EDD --rank-by on_time_share:max --json --out out"
    result = json.loads(cli("compare", "s", *options.split()).stdout)
    assert (result["rank_by"], result["best"]) == ("on_time_share:max", ["EDD"])
    assert result["policies"][0]["gain"] == 0.5
    assert "--rank-by on_time_share:max" in Path("out/report.html").read_text("utf-8")


def test_an_unknown_figure_is_refused_before_any_run():
    def never(lot, machine, state):
        raise AssertionError

    with pytest.raises(fabsim.InputError, match='Did you mean "queue_breaches"'):
        fabsim.compare(DATED, [never], rank_by="queue_breach")
    with pytest.raises(fabsim.InputError, match="no lot has a due date"):
        fabsim.compare("tiny", [never], rank_by="on_time_share:max")


def test_with_collectors_it_is_refused_after_one_replication():
    def spans(trace):
        return {"makespan": trace.end}

    with pytest.raises(fabsim.InputError, match=r'mean "makespan"\?\n.* holds the 2 runs'):
        fabsim.compare(queue(count=50), BOTH, collectors=[spans], rank_by="makespam", out="out")


def test_a_collector_keeps_a_name_that_fabsim_took_later():
    comparison = fabsim.compare(DATED, BOTH, collectors=[cost], rank_by="cost")
    assert comparison.summary["cost"].to_dict() == {"EDD": -22, "WSPT": -14}
    columns = list(comparison.results)
    assert columns.index("cost") == columns.index("stable") - 1
    assert "Your collectors' means" in repr(comparison)
    run = fabsim.run(COSTLY, "WSPT", collectors=[cost, mean_cost])
    assert run.by("family")[["cost", "mean_cost"]].to_numpy().tolist() == [[-14, 7]]
    assert "a mean cost of 17 " in run.finding


def test_ours_does_not_fill_in_where_a_collector_gives_none():
    def if_late(trace):
        return {"cost": 1} if trace.lots["tardiness"].any() else {}

    results = fabsim.compare(DATED, BOTH, collectors=[if_late]).results
    assert results["cost"].fillna(0).tolist() == [1, 0]


def test_a_collector_cannot_stand_in_for_the_objective():
    assert fabsim.compare(COSTLY, BOTH, collectors=[cost]).best == ["EDD"]
    with pytest.raises(fabsim.InputError, match="Rename the collector"):
        fabsim.compare(COSTLY, BOTH, collectors=[mean_cost])


def test_computing_time_is_replicated_even_on_fixed_lots():
    comparison = fabsim.compare(DATED, BOTH, rank_by="seconds", replications=3)
    assert len(comparison.results) == 6
    assert "depends on the computer" in comparison.warnings[0]


def test_history_is_claimed_only_where_it_is_known():
    really = [LOTS[0] | {"real_completion": 14, "queue_limit": 1}, LOTS[1] | {"real_completion": 4}]
    scenario = COSTLY.set({"lots.table": pd.DataFrame(really)})
    comparison = fabsim.compare(scenario, BOTH)
    assert (comparison.history["mean_cost"], comparison.history["on_time_share"]) == (29, 0.5)
    assert (
        "62.1% below what really happened. Any gain over history is an upper" in comparison.finding
    )
    for unknown in (
        fabsim.compare(scenario, BOTH, rank_by="queue_breaches"),
        fabsim.compare(scenario, BOTH, set={"objective.queue_overrun": 1}),
        fabsim.compare(scenario, BOTH, collectors=[cost], rank_by="cost", set={"objective": None}),
    ):
        assert "really happened" not in repr(unknown)


@pytest.mark.slow
def test_the_due_date_rules_join_the_defaults_only_with_due_dates():
    comparison = fabsim.compare(DATED)
    assert list(comparison.results["policy"]) == [*DEFAULT_POLICIES, "EDD", "CR", "ATCS"]
    assert comparison.baseline == "WSPT"
    assert list(fabsim.compare("tiny").results["policy"]) == list(DEFAULT_POLICIES)
    study = {"scenario": queue(count=20), "replications": 1, "vary": {"lots.due_after": [3, 6]}}
    assert "ATCS" in set(fabsim.sweep(study, "out", jobs=1).results["policy"])


@pytest.mark.slow
def test_a_sweep_is_ranked_afresh_without_new_runs():
    study = {
        "scenario": DATED,
        "policies": BOTH,
        "collectors": [cost],
        "vary": {"objective.tardiness": [0, 10]},
    }
    sweep = fabsim.sweep(study, "out", jobs=1)
    assert sweep.finding == (
        "By cost of tardiness: WSPT is best at 0; EDD is best at 10, ranked by mean cost."
    )
    assert "The objective differs between points" in repr(sweep)

    again = fabsim.sweep(study | {"rank_by": "on_time_share:max"}, "out", jobs=1)
    assert again.to_dict()["ran"] == 0
    assert again.finding == "EDD is best at every point, ranked by on-time share."
    assert again.plot(Figure().add_subplot()).get_ylabel() == "On-time share"

    for wrong, said in (("costs", 'Did you mean "cost"'), ("cost", "Rename the collector")):
        with pytest.raises(fabsim.InputError, match=said):
            fabsim.sweep(study, "out", rank_by=wrong, jobs=1)
    assert fabsim.load("out").rank_by == "on_time_share:max"


@pytest.mark.slow
def test_a_sweep_with_zeros_and_missing_values_claims_and_draws_only_what_there_is():
    def late_by(trace):
        late = trace.lots["tardiness"]
        return late[late > 0].mean()

    study = {
        "scenario": DATED,
        "policies": ["WSPT", "EDD"],
        "collectors": [late_by],
        "vary": {"workstation.machines": [1, 2]},
    }
    sweep = fabsim.sweep(study, "out", rank_by="weighted_tardiness", jobs=1)
    ax = sweep.plot(Figure().add_subplot())
    assert ax.get_yscale() == "linear"
    assert ax.get_ylim()[0] <= 0

    sweep = fabsim.sweep(study, "out", rank_by="late_by", jobs=1)
    assert [point["best"] for point in sweep.to_dict()["points"]] == [["WSPT"], None]
    assert "no value" in repr(sweep)
    assert "overloaded" not in repr(sweep)
    assert "EDD and WSPT cannot be ranked" in sweep.finding
