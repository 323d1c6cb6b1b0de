"""What an import learns of a workstation."""

from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fabsim

from support import CASES, imported, visits, write

pytestmark = pytest.mark.slow

DAY = 24 * 60


def back_to_back(families, machine="T", time=lambda family: 60, gap=lambda last, family: 0):
    """Rows of lots that all wait from time 0."""
    rows, free, last = [], 0, None
    for number, family in enumerate(families):
        start = free + gap(last, family)
        free, last = start + time(family), family
        rows.append((f"{machine}{number}", family, machine, 0, start, free))
    return rows


def replays_exactly(result):
    comparison = fabsim.compare(result.scenario, ["FIFO"])
    return comparison.replay == pytest.approx(comparison.history)


def test_a_family_keeps_to_the_machines_that_ran_it(cli):
    result, eligibility = imported("never-ran-there", "eligibility")
    assert eligibility.to_numpy().tolist() == [["M1", "Copper", 1], ["M2", "Oxide", 1]]
    assert "learned from 50 lots" in result.assumptions[2]
    comparison = fabsim.compare(result.scenario, ["FIFO", "WSPT"])
    assert comparison.summary["gain_over_history_percent"].tolist() == [0, 0]

    log = CASES / "logs" / "never-ran-there.csv"
    cli("import", "history", log, "--out", "free", "--no-eligibility", "--no-downtime")
    assert "run families that they never ran" in fabsim.compare("free", ["FIFO"]).finding


def test_speeds_are_learned_for_a_machine_and_for_one_family_on_it():
    times = {"T": {"A": 60, "B": 40}, "U": {"A": 90, "B": 60}, "V": {"A": 60, "B": 80}}
    rows = [
        row
        for machine, count in (("T", 8), ("U", 6), ("V", 6))
        for row in back_to_back("AB" * count, machine, times[machine].get)
    ]
    result, eligibility, lots = imported(visits(*rows), "eligibility", "lots")
    assert eligibility["time_factor"].tolist() == [1, 1.5, 1, 1, 1.5, 2]
    assert set(lots["processing"]) == {60, 40}
    assert replays_exactly(result)
    assert set(imported(visits(*rows), "lots", speeds=False)[1]["processing"]) == {40, 60, 80, 90}


def test_chance_and_a_machine_that_is_given_the_long_lots_are_no_speeds():
    rng = np.random.default_rng(1)
    times = rng.uniform(50, 150, 1200)
    is_long = rng.random(1200) < (times - 30) / 140
    rows = []
    for machine, own in (("T", times[~is_long]), ("U", times[is_long])):
        each = iter(own.round())
        rows += back_to_back("A" * len(own), machine, lambda _, each=each: next(each))
    (result,) = imported(visits(*rows))
    assert "All machines are equally fast" in result.assumptions[3]
    assert "part of a gain is hindsight" in result.warnings[0]


def test_setups_are_learned_by_pair_without_the_time_that_every_lot_takes():
    def gap(last, family):
        return 5 + {"AB": 10, "BC": 40, "CA": 40}.get(f"{last}{family}", 0)

    log = visits(*back_to_back("AABC" * 6, gap=gap))
    result, setups = imported(log, "setups")
    assert setups.to_numpy().tolist() == [["A", "B", 10]]
    assert "takes 40 min, but for 1 pair in setups.csv" in result.assumptions[1]
    assert replays_exactly(result)
    for options, setup in (({"setups": False}, 0), ({"family_setup": "7 min"}, 7)):
        (other,) = imported(log, **options)
        assert f"family_setup = {setup:.1f}" in other.file.read_text()
        assert not other.file.with_name("setups.csv").exists()


def test_overlaps_on_a_cascading_tool_are_tails():
    log = visits(*back_to_back("A" * 8, gap=lambda last, _: -20 if last else 0))
    result, lots = imported(log, "lots")
    assert lots[["processing", "tail"]].drop_duplicates().to_numpy().tolist() == [[40, 20]]
    assert replays_exactly(result)
    assert "Lots overlap" in imported(log, tails=False)[0].warnings[0]


def test_batches_are_no_tails_and_get_no_gain():
    log = visits(*[(n, "A", "Oven", 0, 100 * (n // 4), 100 * (n // 4 + 1)) for n in range(24)])
    result, lots = imported(log, "lots")
    assert "tail" not in lots
    finding = fabsim.compare(result.scenario, ["WSPT"]).finding
    assert "No gain over history is claimed" in finding
    assert "several lots at once" in finding


def test_idle_time_is_downtime_only_while_a_lot_that_could_run_waits():
    log = visits(
        ("a", "A", "T", 0, 0, 10),
        ("b", "A", "T", 20, 50, 60),
        ("c", "A", "U", 100, 100, 200),
        ("d", "A", "U", 120, 200, 210),
        ("e", "B", "V", 0, 0, 10),
    )
    _, downtime = imported(log, "downtime")
    assert downtime.to_numpy().tolist() == [
        ["T", 20, 50, "no"], ["T", 120, 200, "no"], ["U", 20, 50, "no"],
    ]  # fmt: skip
    assert not imported(log, downtime=False)[0].file.with_name("downtime.csv").exists()


def test_a_night_on_the_machine_is_no_part_of_a_lots_time():
    def on_the_clock(worked, is_end):
        days = (worked - is_end) // 480
        return days * DAY + 480 + worked - days * 480

    rows = [(n, "A", "T", 0, on_the_clock(70 * n, 0), on_the_clock(70 * n + 70, 1)) for n in range(96)]  # fmt: skip
    result, lots = imported(visits(*rows), "lots")
    assert set(lots["processing"]) == {70}
    assert replays_exactly(result)


def test_no_policy_foresees_that_a_lot_will_meet_a_failure():
    times = iter([500, *[60] * 28, 63])
    result, lots = imported(visits(*back_to_back("A" * 30, time=lambda _: next(times))), "lots")
    assert lots.loc[0, ["processing", "actual_processing"]].tolist() == [60, 500]
    assert lots.loc[29, "processing"] == 63
    assert (
        fabsim.compare(result.scenario, ["WSPT"]).summary["gain_over_history_percent"].item() == 0
    )


def test_policies_know_only_the_expected_times_if_the_log_has_them():
    header = "lot,family,machine,ready,start,end,Standard time"
    log = visits(("a", "A", "T", 0, 0, 90, 20), ("b", "A", "T", 0, 90, 100, 30), header=header)
    (result,) = imported(log)
    assert fabsim.run(result.scenario, "WSPT").lots["completion"].tolist() == [90, 100]


def test_records_that_a_machine_had_or_renewed_early_are_replayed():
    records = write("records.csv", "family,record_setup,record_validity\nA,100,500\nB,0,\n")
    gaps = iter([0, 0, 0, 0, 0, 0, 100, 0, 0, 0, 0, 0])  # A is renewed before a lot of B
    log = visits(*back_to_back("AAAAAABBAAAA", gap=lambda *_: next(gaps)))
    result, held, lots = imported(log, "records", "lots", families=records, family_setup=0)
    assert held.to_numpy().tolist() == [["T", "A", 500]]
    assert lots["real_record"].dropna().to_dict() == {6: "A"}
    assert not Path(result.file.with_name("downtime.csv")).exists()
    assert replays_exactly(result)


def test_gaps_like_record_setups_are_pointed_out():
    gaps = cycle([0, 0, 0, 240])
    log = visits(*back_to_back(islice(cycle("A"), 28), gap=lambda *_: next(gaps)))
    assert "recur before lots of A. If they are record setups" in imported(log)[0].warnings[0]


@pytest.mark.parametrize("seed", range(30))
def test_any_log_without_overlaps_replays_true(seed):
    rng = np.random.default_rng(seed)
    rows = []
    for machine in "TUV"[: rng.integers(1, 4)]:
        free = 1000.0
        for number in range(rng.integers(1, 60)):
            start = free + rng.choice([0, rng.exponential(10), rng.exponential(600)])
            free = start + rng.uniform(20, 100)
            ready = max(0, start - rng.choice([0, rng.exponential(200)]))
            rows.append(
                (f"{machine}{number}", rng.choice(list("ABC")), machine, ready, start, free)
            )
    log = visits(*rows)
    for name in ("ready", "track_in", "track_out"):
        log[name] = pd.Timestamp("2026-03-20", tz="Europe/Berlin") + pd.to_timedelta(
            log[name], "min"
        )
    comparison = fabsim.compare(imported(log, setups=False)[0].scenario, ["FIFO"])
    assert comparison.replay["mean_flowtime"] == pytest.approx(comparison.history["mean_flowtime"], abs=1)  # fmt: skip


CAMPAIGNS = "".join(family * 3 for family in "AB" * 20)


def test_a_setup_after_the_track_in_is_no_processing():
    times = iter([60, 60, 60, *[85, 60, 60] * 39])
    result, lots = imported(visits(*back_to_back(CAMPAIGNS, time=lambda _: next(times))), "lots")
    assert set(lots["processing"]) == {60}
    assert "A family setup takes 25 min" in result.assumptions[1]
    assert replays_exactly(result)


def test_setups_that_vary_get_their_mean_and_leave_no_downtime():
    setups = cycle([5, 15, 25])
    log = back_to_back(CAMPAIGNS, gap=lambda last, own: next(setups) if last and last != own else 0)
    result, lots = imported(visits(*log), "lots")
    assert "A family setup takes 15 min" in result.assumptions[1]
    assert set(lots["processing"]) == {60}
    assert not result.file.with_name("downtime.csv").exists()
    assert replays_exactly(result)


def every_200(wait):
    return [(n, "A", "T", 200 * n, 200 * n + wait, 200 * n + wait + 60) for n in range(20)]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (back_to_back(CAMPAIGNS), {}, "runs families in campaigns"),
        (back_to_back("AB"), {"setups": False}, "Setups were not learned"),
        ([*every_200(0), ("held", "A", "T", 5, 3900, 3960)], {}, "1 lot, with 100% of all waiting"),
        (every_200(40), {}, "Most lots wait even at an idle machine"),
        (back_to_back(range(1, 30), time=lambda part: 10 * part), {}, "hindsight"),
    ],
)
def test_what_could_make_a_gain_false_is_a_caveat(rows, options, words):
    (caveat,) = imported(visits(*rows), **options)[0].scenario.contents.settings.caveats
    assert words in caveat


def test_an_empty_expected_time_is_the_usual_one():
    times = iter([50, 60, 70])
    log = visits(*back_to_back("AAA", time=lambda _: next(times))).assign(expected=[None, 55, None])
    assert imported(log, "lots")[1]["processing"].tolist() == [55, 55, 55]
