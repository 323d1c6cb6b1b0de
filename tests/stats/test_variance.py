from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fabsim.stats import anova


@pytest.fixture
def experiment():
    levels = product("ABC", [300, 400], [3, 4, 5, 6], range(2))
    data = pd.DataFrame(levels, columns=["method", "lots", "machines", "instance"])
    noise = np.random.default_rng(1).normal(size=len(data))
    return data.assign(gain=noise + data["machines"].where(data["method"] == "A", 0))


def test_one_treatment_alone_gives_the_one_way_test(experiment):
    expected = stats.f_oneway(*(own["gain"] for _, own in experiment.groupby("method")))
    row = anova(experiment, "gain", "method", []).loc["method"]
    assert (row["F"], row["p"]) == pytest.approx(tuple(expected), rel=1e-9, abs=0)


def test_each_source_explains_what_it_adds_to_a_least_squares_fit(experiment):
    table = anova(experiment, "gain", "method", ["lots", "machines"])
    sources = ["method", "lots", "machines", "method × lots", "method × machines"]
    assert list(table.index) == [*sources, "error"]

    gain = experiment["gain"].to_numpy()
    design = np.ones((len(gain), 1))
    unexplained = len(gain) * gain.var()
    for source in sources:
        earlier_rank = np.linalg.matrix_rank(design)
        cell = experiment.groupby(source.split(" × ")).ngroup()
        design = np.hstack([design, pd.get_dummies(cell)])
        fit, _, rank, _ = np.linalg.lstsq(design, gain)
        left = np.sum((gain - design @ fit) ** 2)
        assert table.loc[source, "df"] == rank - earlier_rank
        assert table.loc[source, "sum_sq"] == pytest.approx(unexplained - left)
        unexplained = left
    assert table.loc["error", "mean_sq"] == pytest.approx(unexplained / (len(gain) - rank))


@pytest.mark.parametrize("lost", [1, 8])
def test_an_unbalanced_experiment_is_refused(experiment, lost):
    with pytest.raises(ValueError, match="equally many rows"):
        anova(experiment[lost:], "gain", "method", ["lots"])
