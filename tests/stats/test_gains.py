"""The paired test, and its agreement with all that rests on it."""

from math import isnan

import numpy as np
import pytest
from scipy import stats

from fabsim.stats import BY_FLOWTIME, Criterion, Standing, gain_over, rank, risk_among, standings
from fabsim.stats.gains import contrast

KINDS = {
    "mean_flowtime": lambda values: values,
    "throughput:max": lambda values: values,
    "queue_breaches": np.floor,
    "on_time_share:max": lambda values: values / (1 + values),
    "queue_growth": np.log,
}


def random_ranking(rng, rank_by):
    by = Criterion.parse(rank_by)
    count = rng.integers(2, 12)
    luck = rng.lognormal(0, 0.5, count)
    runs = []
    for policy in range(rng.integers(2, 8)):
        values = luck * rng.lognormal(rng.uniform(0, 1), rng.choice([0, 0.02, 0.2, 1.5]), count)
        for value in KINDS[rank_by](values):
            runs.append({"policy": f"P{policy}", "stable": True, "queue_growth": None, "x": value})
    if by.key == "queue_growth":
        by = Criterion("x")
    return rank([run | {by.key: run["x"]} for run in runs], by, None, exact=False)


@pytest.mark.parametrize("rank_by", KINDS)
@pytest.mark.parametrize("trials", [20, pytest.param(200, marks=pytest.mark.slow)])
def test_intervals_and_stars_agree_with_the_test(rank_by, trials):
    rng = np.random.default_rng(trials)
    verdicts = set()
    for _ in range(trials):
        ranking = random_ranking(rng, rank_by)
        samples = ranking.samples

        def beats(winner, loser, ranking=ranking, samples=samples):
            return contrast(samples[loser], samples[winner], ranking.by).is_clear(ranking.risk)

        base = samples[ranking.baseline].mean()
        for row in ranking.rows:
            policy = row["policy"]
            verdict = (beats(policy, ranking.baseline), beats(ranking.baseline, policy))
            verdicts.add(verdict)
            assert row["gain"] == pytest.approx(ranking.by.sign * (base - row[ranking.by.key]))
            for gain in ["gain"] if isnan(row["gain_percent"]) else ["gain", "gain_percent"]:
                low, high = row[f"{gain}_ci_low"], row[f"{gain}_ci_high"]
                assert low <= row[gain] <= high
                assert (low > 0, high < 0) == verdict
            is_beaten = any(beats(other, policy) for other in samples)
            assert is_beaten == (policy in ranking.having(Standing.BEATEN))
        if runner_up := ranking.runner_up:
            is_apart = ranking.lead_over(runner_up).interval.low > 0
            assert is_apart == beats(ranking.best[0], runner_up)
    assert len(verdicts) == 3


@pytest.mark.slow
def test_the_intervals_of_a_gain_hold_the_true_one():
    rng = np.random.default_rng(1)
    percents = []
    amounts = []
    for _ in range(2000):
        luck = rng.normal(0, 10, 10)
        gain = gain_over(100 + luck, 60 + luck + rng.normal(0, 2, 10), BY_FLOWTIME)
        percents.append(gain.percent_interval.low <= 40 <= gain.percent_interval.high)
        amounts.append(gain.interval.low <= 40 <= gain.interval.high)
    assert 0.935 < np.mean(percents) < 0.965
    assert np.mean(amounts) > 0.95


def test_a_steady_ratio_is_clear_though_its_amount_is_uncertain():
    base = np.array([100.0, 150, 900])
    assert stats.ttest_rel(base, base / 2).pvalue > 0.05
    gain = gain_over(base, base / 2, BY_FLOWTIME)
    assert list(gain.percent_interval) == pytest.approx([50, 50])
    assert 0 < gain.interval.low < gain.amount / 2


def test_a_figure_with_a_zero_gets_the_paired_t_test():
    base, ours = np.array([3.0, 5, 9, 4]), np.array([0.0, 3, 5, 2])
    expected = stats.ttest_rel(base, ours).confidence_interval()
    assert list(gain_over(base, ours, BY_FLOWTIME).interval) == pytest.approx(list(expected))


def test_a_rounding_error_is_no_gain():
    gain = gain_over(np.full(3, 0.1 + 0.2), np.full(3, 0.3), BY_FLOWTIME)
    assert (gain.amount, *gain.interval, *gain.percent_interval) == (0, 0, 0, 0, 0)


def test_best_allows_for_the_number_of_comparisons():
    noise = np.tile([1.0, -1.0], 5)
    samples = {"a": np.full(10, 100.0), "b": 100.9 + noise}
    assert 0.01 < stats.ttest_rel(samples["a"], samples["b"]).pvalue < 0.05
    found = [standings(samples, BY_FLOWTIME, risk_among(k), exact=False)["b"] for k in (2, 7)]
    assert found == [Standing.BEATEN, Standing.BEST]
    assert [risk_among(k) for k in (1, 2, 3, 6, 15, 51)] == [0.05, 0.05, 0.02, 0.01, 0.003, 0.001]
