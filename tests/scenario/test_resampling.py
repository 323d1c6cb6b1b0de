"""Lots that are drawn from a log in blocks, and `lots.volume`."""

from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim.experiments.sweep.grid import scenario_fingerprint
from fabsim.model import Streams
from fabsim.scenario import draw, fitted

from support import queue

HOUR = 60
DAY = 24 * HOUR
WEEK = 7 * DAY
VOLUMES = [1.3, *(pytest.param(volume, marks=pytest.mark.slow) for volume in (0.5, 1, 2.5))]


def log_of(ready, downtime=(), planned=False, **columns):
    lots = {"lot": np.arange(len(ready)), "family": "A", "ready": ready, "processing": 10} | columns
    rows = pd.DataFrame(downtime, columns=["start", "end"]).assign(machine="M1", planned=planned)
    return fabsim.Scenario(workstation={"machines": 1}, lots=pd.DataFrame(lots), downtime=rows)


def drawn(scenario, volume=1, count=5000, replication=1):
    changed = scenario.set({"lots.volume": volume, "lots.count": count})
    return draw(changed, Streams(1, replication))


def exponential(count, mean):
    return np.random.default_rng(1).exponential(mean, count)


def rate(ready):
    return (len(ready) - 1) / (ready[-1] - ready[0])


def variation(ready):
    return np.diff(ready).std() / np.diff(ready).mean()


@cache
def shop():
    """Ten lots a day, from 8 to 16 on weekdays. The log ends on a Thursday, and week 5 is shut."""
    days = np.array([day for day in range(74) if day % 7 < 5 and day // 7 != 5]) * DAY
    hours = np.random.default_rng(1).uniform(8, 16, (len(days), 10))
    nights = list(zip(days[:-1] + 16 * HOUR, days[1:] + 8 * HOUR, strict=True))
    ready = np.sort((days[:, None] + hours * HOUR).ravel())
    return fitted(log_of(ready, [(0, 8 * HOUR), *nights]))


def is_down(machine, times):
    starts, ends, _ = np.array(machine.unplanned).T
    return np.searchsorted(starts, times, side="right") > np.searchsorted(ends, times, side="right")


# What is kept


@pytest.mark.parametrize("volume", VOLUMES)
def test_a_lot_keeps_all_that_the_log_says_of_it(volume):
    number = np.arange(400)
    ready = exponential(400, 100).cumsum()
    own = {"processing": 1 + number, "weight": 2 + number, "tail": 3 + number}
    own |= {"queue_limit": 4 + number, "actual_processing": 5 + number}
    families = np.where(number % 4, "A", "B")
    log = log_of(ready, family=families, due=ready + number, order=number, **own)
    lots = drawn(fitted(log), volume, count=1000).lots

    row = lots.attributes["order"]
    columns = lots.processing, lots.weight, lots.tail, lots.queue_limit, lots.actual
    assert [set(column - row) for column in columns] == [{1}, {2}, {3}, {4}, {5}]
    assert lots.due - lots.ready == pytest.approx(row, abs=1e-6)
    assert (lots.family == (row % 4 == 0)).all()
    assert [name.split("#")[0] for name in lots.id] == list(map(str, row))
    assert len(set(lots.id)) == 1000


@pytest.mark.parametrize("volume", VOLUMES)
def test_a_poisson_stream_stays_one_with_its_mix_and_spread(volume):
    ready = exponential(2000, 100).cumsum()
    processing = exponential(2000, 10)[::-1]
    log = log_of(ready, processing=processing, family=["A", "B"] * 1000)
    lots = drawn(fitted(log), volume, count=10_000).lots
    assert rate(lots.ready) == pytest.approx(volume * rate(ready), rel=0.04)
    assert variation(lots.ready) == pytest.approx(variation(ready), rel=0.05)
    assert np.diff(lots.ready).min() > 0
    assert lots.family.mean() == pytest.approx(0.5, abs=0.02)
    quantiles = [0.1, 0.5, 0.9]
    expected = np.quantile(processing, quantiles)
    assert np.quantile(lots.processing, quantiles) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("volume", VOLUMES)
def test_even_releases_stay_even(volume):
    lots = drawn(fitted(log_of(np.arange(1000) * 120)), volume, count=1000).lots
    assert np.diff(lots.ready) == pytest.approx(120 / volume)


@pytest.mark.parametrize("volume", VOLUMES)
def test_lots_that_come_together_still_do(volume):
    ready = exponential(500, 300).cumsum().repeat(3)
    lots = drawn(fitted(log_of(ready)), volume, count=6000).lots
    _, sizes = np.unique(lots.ready, return_counts=True)
    assert set(sizes) == {3}
    assert rate(lots.ready) == pytest.approx(volume * rate(ready), rel=0.08)


@pytest.mark.parametrize("volume", VOLUMES)
def test_a_release_each_morning_keeps_its_time_and_changes_its_size(volume):
    ready = (np.arange(30) * DAY + 8 * HOUR).repeat(10)
    lots = drawn(fitted(log_of(ready)), volume, count=650).lots
    times, sizes = np.unique(lots.ready, return_counts=True)
    assert set(times % DAY) == {8 * HOUR}
    assert sizes == pytest.approx(10 * volume, abs=1)


@pytest.mark.parametrize("volume", VOLUMES)
def test_nights_weekends_and_holidays_stay_free_of_lots(volume):
    instance = drawn(shop(), volume, count=3000)
    ready = instance.lots.ready
    assert (ready % WEEK < 5 * DAY).all()
    assert ((ready % DAY >= 8 * HOUR) & (ready % DAY <= 16 * HOUR)).all()
    assert not is_down(instance.starts[0], ready).any()
    open_hours = ~is_down(instance.starts[0], np.arange(30, ready[-1], HOUR))
    assert len(ready) / open_hours.sum() == pytest.approx(volume * 10 / 8, rel=0.02)


def test_every_volume_meets_the_same_downtime():
    usual, busier = (drawn(shop(), volume, count=1000).starts[0] for volume in (1, 1.3))
    assert usual.unplanned[:50] == busier.unplanned[:50]
    assert usual.unplanned[:50] != drawn(shop(), replication=2).starts[0].unplanned[:50]


def test_downtime_keeps_its_share_and_goes_on_after_the_last_arrival():
    instance = drawn(shop())
    hours = np.arange(30, 2 * instance.lots.ready[-1], HOUR)
    up = ~is_down(instance.starts[0], hours)
    assert not up[(hours % WEEK > 5 * DAY) | (hours % DAY > 16 * HOUR)].any()
    assert up.mean() == pytest.approx(49 * 8 / (74 * 24), rel=0.05)


def test_a_downtime_that_a_cut_divides_is_one_again():
    nights = [(day * DAY - 2 * HOUR, day * DAY + 2 * HOUR) for day in range(31)]
    log = log_of(np.arange(721) * HOUR, nights, planned=True)
    _, *later, _ = drawn(fitted(log), count=2000).starts[0].planned
    assert {each.end - each.start for each in later} == {4 * HOUR}


@pytest.mark.slow
def test_the_last_part_of_a_week_is_drawn_as_often_as_the_others():
    # On Mondays there are 10 lots, but on the third, with which the log ends, 100.
    days = [np.linspace(1, DAY, 100 if day == 14 else 10) + day * DAY for day in range(15)]
    scenario = fitted(log_of(np.append(0, np.concatenate(days))))
    in_week = (10 + 10 + 100) / 3 + 6 * 10
    assert scenario.contents.stream().mean_gap == pytest.approx(WEEK / in_week)
    assert rate(drawn(scenario, count=20_000).lots.ready) == pytest.approx(in_week / WEEK, rel=0.08)


def test_shifts_follow_the_clocks_when_those_change():
    days = pd.date_range("2026-03-02", periods=56, freq="D")
    hours = [day + pd.Timedelta(hours=hour) for day in days for hour in (9, 10, 11, 12)]
    ready = pd.DatetimeIndex(hours).tz_localize("Europe/Berlin")
    log = log_of(ready, zip(ready[::4], ready[1::4], strict=True))
    instance = drawn(fitted(log), count=2000)
    assert set(instance.timeline.shown(instance.lots.ready).hour) == {9, 10, 11, 12}
    assert set(
        instance.timeline.shown([each.start for each in instance.starts[0].unplanned]).hour
    ) == {9}


# As a stream


@pytest.mark.slow
def test_the_load_counts_the_downtime_and_decides_overload():
    halves = [(day * DAY, (day + 0.5) * DAY) for day in range(15)]
    scenario = fitted(log_of(np.arange(15 * 36 + 1) * 40, halves)).set({"lots.count": 500})
    assert drawn(scenario, count=500).load == pytest.approx(0.5)
    assert scenario.contents.warmup == 50
    assert fabsim.run(scenario, "FIFO").stable
    assert fabsim.run(scenario, "FIFO", set={"lots.volume": 2.02}).stable is False


@pytest.mark.slow
def test_a_machine_that_is_often_down_is_a_bottleneck_sooner():
    halves = [(day * DAY, (day + 0.5) * DAY) for day in range(15)]
    log = log_of(np.arange(15 * 36 + 1) * 40, halves).set(
        {"workstation.machines": 2, "eligibility.rows": [{"machine": "M1", "family": "A"}]}
    )
    instance = drawn(fitted(log), count=500)
    assert (instance.load, instance.least_load) == pytest.approx((0.25 / 1.5, 0.5))


def test_a_sweep_tells_samples_and_volumes_apart():
    ready = np.arange(300) * 120
    scenario = fitted(log_of(ready))
    others = [
        scenario.set({"lots.volume": 1.1}),
        scenario.set({"lots.resample.block": "1 d"}),
        fitted(log_of(ready, processing=11)),
        fitted(log_of(ready, [(5000, 5010)])),
    ]
    assert len(set(map(scenario_fingerprint, [scenario, *others]))) == 5
    assert scenario_fingerprint(fitted(log_of(ready))) == scenario_fingerprint(scenario)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lots.resample.block": "60 d"}, r"resample\.block: .* fewer than 2 blocks"),
        ({"lots.resample.block": 1}, r"resample\.block: .* more blocks than lots"),
        ({"lots.resample.until": 1}, "Move those two further apart"),
        ({"lots.resample.since": datetime(2026, 1, 1)}, r"resample\.since: has timestamps"),
        ({"lots.resample.blocks": 1}, r"resample\.blocks: unknown key"),
        ({"lots.count": None}, r"lots\.count: missing"),
        ({"lots.arrivals.load": 0.5}, r"set lots\.volume"),
        ({"lots.volume": 0}, r"lots\.volume: should be above 0"),
        ({"lots.volume": 1e-9}, "too long to simulate"),
    ],
)
def test_bad_resampling_is_refused(changes, message):
    with pytest.raises(fabsim.InputError, match=message):
        shop().set(changes)


def test_a_lot_that_fits_into_no_shift_is_refused():
    nights = [(day * DAY + 8 * HOUR, (day + 1) * DAY) for day in range(30)]
    log = log_of(np.arange(300) * 120, nights, planned=True, processing=[10] * 299 + [9 * HOUR])
    with pytest.raises(fabsim.InputError, match=r'lot "299" takes 540 min.*planned to no'):
        fitted(log)


# The volume of other lots


@pytest.mark.parametrize(
    "arrivals",
    [{"load": 0.5}, {"rate": 0.5}, {"process": "renewal", "interarrival": 2}],
)
def test_volume_multiplies_the_rate_of_a_stream(arrivals):
    usual, busier = (drawn(queue(arrivals=arrivals), volume, count=100) for volume in (1, 1.25))
    assert busier.lots.ready == pytest.approx(usual.lots.ready / 1.25)
    assert (usual.load, busier.load) == pytest.approx((0.5, 0.625))


def test_volume_shortens_the_horizon_of_a_finite_list():
    scenario = queue(arrivals={"process": "uniform", "rate": 0.01})
    assert drawn(scenario, 1.25, count=1000).lots.ready[-1] == pytest.approx(80_000, rel=0.01)


def test_listed_lots_have_no_volume():
    with pytest.raises(fabsim.InputError, match=r"lots\.volume: .*fabsim fit"):
        fabsim.run("tiny", "FIFO", set={"lots.volume": 1.2})
