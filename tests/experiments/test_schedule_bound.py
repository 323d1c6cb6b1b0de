"""`schedule --bound`, as a user meets it."""

import json
from pathlib import Path

import pytest

import fabsim
from fabsim.experiments.schedule.bound import words_on_bound

from support import listed


@pytest.mark.parametrize(
    ("bound", "cost", "words"),
    [
        (100, 125, "less than 100, so this one is at most 25.0% above the best."),
        (19_999.9, 20_000, "less than 19,990, so this one is at most 0.1% above the best."),
        (0.29999, 0.4, "less than 0.2999, so this one is at most 33.4% above the best."),
        (7, 7, "No schedule of these lots can cost less."),
        (0, 0, "No schedule of these lots can cost less."),
        (0, 7, "cannot tell how far this is from the best."),
    ],
)
def test_rounding_never_makes_the_sentence_claim_more(bound, cost, words):
    assert words_on_bound(bound, cost).endswith(words)


def test_too_many_lots_are_refused():
    with pytest.raises(
        fabsim.InputError, match=r"at most 2,000 lots, not 2,001.*leave out --bound"
    ):
        fabsim.schedule("paper", "FIFO", bound=True, set={"lots.count": 2001})


def test_there_is_no_bound_unless_it_is_asked_for():
    assert "bound" not in fabsim.schedule("tiny", "FIFO").metrics


@pytest.mark.slow
def test_it_is_the_same_for_every_method_and_changes_no_schedule():
    bounds = set()
    for method in ("FIFO", "WSPT+IIP", "search"):
        plain = fabsim.schedule("tiny", method, iterations=1000)
        bounded = fabsim.schedule("tiny", method, iterations=1000, bound=True)
        assert bounded.metrics["cost"] == plain.metrics["cost"] > bounded.metrics["bound"]
        bounds.add(bounded.metrics["bound"])
    assert len(bounds) == 1


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["s", "min", "h"])
def test_it_is_in_the_scenarios_unit(unit):
    lots = [("L1", "A", 0, 4, 3), ("L2", "A", 10, 2, 1)]
    scenario = listed(lots, [("A", 0, 100)], extra={"time_unit": unit}, machines=1, family_setup=0)
    plan = fabsim.schedule(scenario, "FIFO", bound=True)
    assert plan.metrics["bound"] == pytest.approx(3 * 4 + 2)
    assert "can cost less." in " ".join(str(plan).split())


@pytest.mark.slow
def test_the_command_reports_it_and_can_be_rerun(cli):
    done = cli("schedule", "tiny", "--method", "FIFO", "--bound", "--json", "--out", "plan")
    answer = json.loads(done.stdout)
    assert 0 < answer["bound"] < answer["cost"]
    assert "optimal" not in answer
    report = Path("plan/report.html").read_text("utf-8")
    assert "No schedule of these lots can cost less than" in report
    assert "--replication 1 --bound" in report


@pytest.mark.exact
def test_exact_keeps_its_proof_and_takes_the_greater_bound():
    proved = fabsim.schedule("tiny", "exact", bound=True).metrics
    assert proved["optimal"]
    assert proved["bound"] == proved["cost"]

    options = {"iterations": 10, "set": {"lots.count": 20}}
    alone = fabsim.schedule("paper", "exact", **options).metrics
    both = fabsim.schedule("paper", "exact", bound=True, **options).metrics
    assert not both["optimal"]
    assert alone["bound"] < both["bound"] < both["cost"]
