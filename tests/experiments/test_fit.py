"""`fabsim fit`, and the other commands on what it writes."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim.model import Streams
from fabsim.scenario import Portrait, as_files, doubts_about, draw, fitted

from support import queue, write

HOUR = 60
DAY = 24 * HOUR
MONDAY = pd.Timestamp("2026-03-02")
PLOTS = ["mix", "times", "bursts", "rhythm", "downtime"]


def log_of(ready, settings=(), **columns):
    lots = {"lot": np.arange(len(ready)), "family": "A", "ready": ready, "processing": 10} | columns
    return fabsim.Scenario(workstation={"machines": 1}, lots=pd.DataFrame(lots), **dict(settings))


def caveats_of(log):
    return " ".join(fitted(log).contents.settings.caveats)


def tool_group():
    """Six weeks of a group that has one of everything, across a change of the clocks."""
    random = np.random.default_rng(1)
    ready = MONDAY + pd.to_timedelta(np.sort(random.integers(0, 42 * DAY, 600)), unit="min")
    ready = ready[ready.hour != 2].tz_localize("Europe/Berlin")
    lots = pd.DataFrame({"lot": "=1+1", "ready": ready, "due": ready + pd.Timedelta(hours=5)})
    lots["family"] = random.choice(["oxide", "<b>$x$"], len(lots))
    lots["processing"] = random.integers(30, 120, len(lots))
    lots["priority"] = random.choice(["hot", "normal"], len(lots))
    lots["allowed_machines"] = np.where(lots["family"] == "oxide", "T1", "")
    lots["customer"] = "007"
    sundays = pd.date_range(MONDAY, periods=6, freq="W") + pd.Timedelta(hours=6)
    return fabsim.Scenario(
        timezone="Europe/Berlin",
        caveats=["From the old line."],
        machines={"rows": [{"machine": "T1", "last_family": "oxide"}, {"machine": "T2"}]},
        families={"rows": [{"family": "oxide", "record_setup": 20}, {"family": "<b>$x$"}]},
        lots={"table": lots, "weights": {"hot": 5, "normal": 1}, "other_columns": True},
        eligibility={"rows": [{"machine": "T1", "family": "oxide", "time_factor": 1.1}]},
        setups={"rows": [{"from": "oxide", "to": "<b>$x$", "setup": 15}]},
        downtime=pd.DataFrame(
            {"machine": "T2", "start": sundays, "end": sundays + pd.Timedelta(hours=12)}
        ),
        failures={"up_time": "9 d", "repair": "2 h"},
        maintenance={"every": "7 d", "duration": "1 h"},
        objective={"tardiness": 3},
    )


# What is chosen


@pytest.mark.parametrize(
    ("days", "block", "lacking"),
    [
        (420, "21 d", None),
        (15, "7 d", None),
        (13, "1 d", "a weekly rhythm"),
        (1, "4320 s", "a daily or weekly rhythm"),
    ],
)
def test_blocks_keep_the_longest_rhythm_that_the_log_shows(days, block, lacking):
    contents = fitted(log_of(np.linspace(0, days * DAY, 301), processing=1)).contents
    length, *others = contents.settings.caveats
    assert contents.given["lots"]["resample"]["block"] == block
    assert length.startswith(
        f"Fitted to 300 lots over {f'{days} days' if days > 1 else '24 hours'}."
    )
    assert length.endswith("The intervals do not cover the error of a log that short.")
    assert others == [f"The log is too short to show {lacking}, so none is kept."] * bool(lacking)


def test_the_edges_of_a_log_do_not_dilute_its_rate():
    # It covers the work of 30 days. A few lots had waited long, and every other one takes 5 days.
    ready = np.append([0, DAY, 2 * DAY], np.arange(100 * DAY, 130 * DAY, HOUR))
    start = np.maximum(ready + 5 * DAY * (np.arange(len(ready)) % 2), 100 * DAY)
    is_done = start < 130 * DAY
    log = log_of(ready[is_done], real_completion=start[is_done] + 10)
    assert fitted(log).contents.stream().mean_gap == pytest.approx(HOUR, rel=0.005)


def test_arrivals_that_are_track_ins_get_one_caveat():
    ready = np.arange(300) * 100
    real = {"real_start": ready, "real_machine": "M1", "real_completion": ready + 10}
    said = {"caveats": ["Lots arrive at their track-in."]}
    assert "arrives at its track-in" in caveats_of(log_of(ready, **real))
    assert "arrives at its track-in" in caveats_of(log_of(ready, real_completion=ready + 10))
    assert caveats_of(log_of(ready, said, **real)).count("track-in") == 1
    assert "track-in" not in caveats_of(log_of(ready, real_completion=ready + 11))


def test_a_history_says_what_its_downtime_may_lack():
    ready = np.arange(300) * 100
    stop = {"downtime": {"rows": [{"machine": "M1", "start": 50, "end": 60, "planned": False}]}}
    assert "round the clock" in caveats_of(log_of(ready, real_completion=ready + 20))
    assert "may be missing" in caveats_of(log_of(ready, stop, real_completion=ready + 20))


@pytest.mark.parametrize(
    ("gaps", "doubts"),
    [
        ([240] * 400, []),
        ([240] * 200 + [30 * DAY] + [240] * 200, ["No lot arrives for 30 days of"]),
        ([300] * 200 + [150] * 400, ["follows no trend"]),
    ],
)
def test_a_log_that_is_not_steady_is_doubted(gaps, doubts):
    found = list(doubts_about(fitted(log_of(np.cumsum(gaps))).contents.sample))
    assert len(found) == len(doubts)
    assert all(words in doubt for words, doubt in zip(doubts, found, strict=True))


def test_a_portrait_has_the_logs_figures():
    half_days = [{"machine": "M1", "start": day * DAY, "end": day * DAY + 720} for day in range(14)]
    log = log_of(np.arange(15 * 24 + 1) * HOUR, {"downtime": {"rows": half_days}})
    portrait = Portrait.of_log(fitted(log).contents.sample)
    assert portrait.figures("min") == pytest.approx(
        {
            "lots_per_day": 24,
            "mean_processing": 10,
            "sd_processing": 0,
            "gap_variation": 0,
            "downtime_share": 7 / 15,
        }
    )
    assert portrait.hourly_rates()[1:24] == pytest.approx(1)
    assert portrait.dispersion(5 * 3_600_000) == 0


# What is refused


@pytest.mark.parametrize(
    ("scenario", "message"),
    [("tiny", "too short to fit. That needs at least 200 lots"), ("fab", "random already")],
)
def test_what_cannot_be_fitted_is_refused(cli, scenario, message):
    done = cli("fit", scenario, "--out", "out")
    assert done.exit_code == 2
    assert message in done.stderr
    assert not Path("out").exists()


def test_lots_that_are_all_there_at_once_are_no_log():
    with pytest.raises(fabsim.InputError, match="10 or more different times"):
        fabsim.fit(log_of(np.zeros(300)), "out")


def test_nothing_is_overwritten():
    write("out/lots.csv", "mine")
    with pytest.raises(fabsim.InputError, match=r"lots\.csv exists already"):
        fabsim.fit(log_of(np.arange(300) * 100), "out")
    assert [file.read_text() for file in Path("out").iterdir()] == ["mine"]


# What is written, and what works on it


@pytest.mark.slow
def test_the_folder_holds_the_fitted_scenario_and_its_report():
    source = tool_group()
    result = fabsim.fit(source, "out")
    written, in_memory = (fabsim.run(each, "ATCS") for each in ("out", fitted(source)))
    pd.testing.assert_frame_equal(written.lots, in_memory.lots)
    assert fabsim.check("out", written).feasible

    instance, original = (draw(each, Streams(1, 1)) for each in (result.scenario, source))
    assert (instance.objective, instance.families) == (original.objective, original.families)
    assert instance.setups.changeover("oxide", "<b>$x$") == 15
    assert [start.time_factor("oxide") for start in instance.starts] == [1.1, np.inf]
    assert {"repair", "maintenance"} < set(written.schedule["activity"])
    assert set(written.lots["weight"]) == {1, 5}
    assert set(written.lots["customer"]) == {"007"}
    planned = instance.timeline.shown([each.start for each in instance.starts[1].planned])
    assert set(planned.strftime("%a %H:%M")) == {"Sun 06:00"}
    assert written.warnings[0] == "From the old line."

    assert result.summary["fitted"].tolist() == pytest.approx(result.summary["log"].tolist(), 0.05)
    report = Path("out/report.html").read_text("utf-8")
    assert report.count("<img") == len(PLOTS)
    assert "do not cover the error" in report
    rates = re.search(r'"finding">A long draw .* ([\d.]+) lots a day, against ([\d.]+) in', report)
    per_day = result.summary.loc["lots_per_day", ["fitted", "log"]].tolist()
    assert list(map(float, rates.groups())) == pytest.approx(per_day, 0.001)
    assert all(result.plot(name).get_legend() for name in PLOTS)
    with pytest.raises(fabsim.InputError, match="rhythm"):
        result.plot("rythm")


@pytest.mark.slow
def test_a_fit_gives_intervals_a_capacity_and_a_sweep_of_volumes(cli):
    ready = np.random.default_rng(1).exponential(20, 2000).cumsum()
    for name, text in as_files(log_of(ready))[0].items():
        write(f"log/{name}", text)
    figures = json.loads(cli("fit", "log", "--out", "out", "--json").stdout)
    assert figures["load"] == pytest.approx(0.5, rel=0.05)

    comparison = fabsim.compare("out", ["FIFO"], replications=5, jobs=2)
    row = comparison.summary.loc["FIFO"]
    assert 14 < row["ci_low"] < row["ci_high"] < 16  # it is 15 in this M/D/1 queue
    assert comparison.history is None
    assert any("do not cover" in warning for warning in comparison.warnings)

    # Each lot now needs a record setup of 2.5, so 0.8 of the machine's time is left for work.
    setups = {"families.record_setup": 2.5, "families.record_validity": 0, "lots.volume": 1.2}
    capacity = fabsim.capacity("out", ["FIFO"], replications=3, set=setups, jobs=1)
    volume = capacity.summary.loc["FIFO", "volume"]
    assert volume == pytest.approx(0.8 / figures["load"], rel=0.04)
    assert f"sustains a volume, {volume:.3f} times the log's" in capacity.finding

    study = {"scenario": "out", "policies": ["FIFO"], "vary": {"lots.volume": [1, 1.5, 2.5]}}
    summary = fabsim.sweep(study | {"replications": 3}, out="sweep", jobs=1).summary
    assert summary["stable"].tolist() == [True, True, False]
    assert summary["mean_flowtime"].tolist()[:2] == pytest.approx([15, 25], rel=0.15)


@pytest.mark.slow
def test_the_files_in_a_report_give_the_same_run():
    scenario = fitted(tool_group()).set({"lots.volume": 1.1, "lots.count": 600})
    for name, text in as_files(scenario)[0].items():
        write(f"again/{name}", text)
    first, again = (fabsim.run(each, "FIFO").lots for each in (scenario, "again"))
    pd.testing.assert_frame_equal(first, again)


@pytest.mark.slow
def test_capacity_is_a_load_whatever_the_volume_of_ordinary_lots():
    usual, doubled = (
        fabsim.capacity(queue(count=500, volume=volume), ["FIFO"], replications=2, jobs=1).results
        for volume in (1, 2)
    )
    pd.testing.assert_frame_equal(usual, doubled)


@pytest.mark.slow
def test_6000_lots_predict_the_flowtime_at_15_percent_more_volume():
    def mean_flowtime(scenario, changes, replications):
        result = fabsim.compare(scenario, ["FIFO"], set=changes, replications=replications, jobs=1)
        return result.results["mean_flowtime"].mean()

    true = fabsim.Scenario(
        workstation={"machines": 4, "family_setup": 5},
        families={"count": 3},
        lots={
            "count": 6000,
            "arrivals": {"load": 0.6},
            "processing": {"dist": "gamma", "mean": 60, "sd": 30},
        },
    )
    truth = mean_flowtime(true, {"lots.arrivals.load": 0.6 * 1.15}, 20)
    assert truth > 1.1 * mean_flowtime(true, {}, 5)

    predictions = []
    for seed in range(1, 4):
        lots = fabsim.run(true, "FIFO", seed=seed).lots
        log = lots[["lot", "family", "ready", "processing"]].assign(
            real_completion=lots["completion"]
        )
        source = fabsim.Scenario(workstation={"machines": 4, "family_setup": 5}, lots=log)
        fit = fabsim.fit(source, f"fit-{seed}")
        predictions.append(mean_flowtime(fit.scenario, {"lots.volume": 1.15}, 10))
    assert predictions == pytest.approx([truth] * 3, rel=0.1)
