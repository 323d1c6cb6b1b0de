import json
from pathlib import Path

import pandas as pd
import pytest

import fabsim
from fabsim.experiments.reproduce import command, experiment
from fabsim.experiments.reproduce.tables import published
from fabsim.stats.variance import duncan_groups


class Small(experiment.Case):
    """The same case with a tenth of the lots."""

    def scenario(self, record_clock):
        return super().scenario(record_clock).set({"lots.count": self.lots // 10})


def test_the_experiment_has_360_independent_instances():
    assert len({case.replication for case in experiment.cases(10)}) == 360


def test_a_case_runs_every_method_as_schedule_does():
    case = Small(lots=500, families=10, machines=3, instance=2)
    rows = experiment.run_case(case, "since-setup", seed=1, sa_seconds=0.01)
    results = pd.DataFrame(rows).set_index("method")
    values = results["weighted_flowtime"]

    def scheduled(method, record_clock="since-setup"):
        plan = fabsim.schedule(case.scenario(record_clock), method, replication=case.replication)
        return plan.metrics["weighted_flowtime"]

    assert len(values) == 24
    assert values["LBLS4"] == scheduled("LBLS4")
    assert values["MBLS2+IIP"] == scheduled("MBLS2+IIP")
    assert values["SA-L"] <= values["LBLS2+IIP"]
    assert results.loc["WSPT", "other_clock"] == scheduled("WSPT", "since-last-use")
    assert results.loc["WSPT+IIP", "retimed_uncharged"] < values["WSPT+IIP"]


@pytest.mark.slow
def test_reproduce_gives_the_papers_tables(cli, monkeypatch):
    # Every level of every factor, on instances a tenth of the size.
    whole = experiment.run_case

    def small(case, **options):
        return whole(Small(**vars(case)), **options)

    monkeypatch.setattr(command, "run_case", small)
    done = cli("reproduce", "--quick", "--sa-seconds", 0.01, "--out", "out", "--json")
    tables = json.loads(done.stdout)
    results = pd.read_csv("out/results.csv")
    assert tables["instances"] == 36
    assert tables["sa_seconds"] == 0.01
    assert len(results) == 36 * 24
    assert [row["df"] for row in tables["anova"]] == [22, 3, 2, 2, 66, 44, 44, 644]

    values = results.pivot(index="replication", columns="method", values="weighted_flowtime")
    reductions = 1 - values.drop(columns="WSPT").div(values["WSPT"], axis=0)
    row = next(row for row in tables["reductions"] if row["method"] == "LBLS4")
    assert row["mean"] == pytest.approx(100 * reductions["LBLS4"].mean())
    assert row["paper_mean"] == 77.1
    assert tables["anova"][0]["sum_sq"] == pytest.approx(36 * 23 * reductions.mean().var(ddof=0))
    assert (values["SA-L"] <= values["LBLS2+IIP"]).all()
    assert {file.name for file in Path("out").glob("*.csv")} == set(command.REPRODUCTION_FILES)

    first = Small(300, 10, 3, 1).scenario("since-setup")
    assert (
        values.loc[1, "MBLS2+IIP"]
        == fabsim.schedule(first, "MBLS2+IIP").metrics["weighted_flowtime"]
    )


@pytest.mark.slow
def test_duncans_test_finds_the_papers_groups_from_its_figures():
    means = pd.concat([published("reductions")["paper_mean"] / 100, pd.Series({"WSPT": 0.0})])
    ours = duncan_groups(means, 360, 52.352 / 8096, 8096)
    theirs = published("groups")["paper_groups"]
    assert set(zip(ours[theirs.index], theirs, strict=True)) == set(
        zip("ABCDEFGH", "ABCDFGHI", strict=True)
    )


def test_duncans_groups_can_overlap():
    # With a standard error of 1, the least significant ranges are 2.77 and 2.92.
    means = pd.Series({"low": 0.0, "middle": 2.0, "high": 4.0})
    assert duncan_groups(means, 1, 1, 1e4).to_dict() == {"high": "A", "middle": "AB", "low": "B"}


@pytest.mark.parametrize("words", ["--instances 0", "--record-clock mixed", "--sa-seconds -1"])
def test_bad_input_exits_with_2(cli, words):
    assert cli("reproduce", *words.split()).exit_code == 2
