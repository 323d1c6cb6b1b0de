"""Logs as systems export them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import fabsim

from support import CASES, imported, visits, write

pytestmark = pytest.mark.slow

FACTORY = """Case ID,Activity,Resource,Start Timestamp,Complete Timestamp
a,Saw,Saw 1,2026-03-02 08:00,2026-03-02 08:30
b,Saw,Saw 1,2026-03-02 08:30,2026-03-02 09:00
a,Turn,Lathe 1,2026-03-02 08:40,2026-03-02 10:00
c,Inspect,,2026-03-02 09:10,2026-03-02 09:10
b,Face,Lathe 1,2026-03-02 10:00,2026-03-02 11:00
c,Turn,Lathe 2,2026-03-02 09:30,2026-03-02 10:30
a,Bake,Oven,2026-03-02 12:00,2026-03-02 15:00
"""


def clocks(timestamps):
    return [timestamp[11:16] for timestamp in timestamps]


@pytest.mark.parametrize(
    ("log", "minutes", "skipped"),
    [
        ("one-null", [100], 1),
        ("two-pages", [100, 60], 1),
        ("dashed-clock", [90, 724 + 5 / 6], 0),
        ("date-plus-times", [135, 100, 100, 130], 0),
        ("epoch-seconds", [60, 60], 0),
        ("excel-serial-dates", [360, 360], 0),
        ("lifecycle-log", [60], 0),
        ("other-case", [60], 1),
        ("open2099", [60, 60], 1),
        ("split-start-date", [1500, 60], 0),
        ("with-arrival", [120], 0),
        ("time-cell-holds-date", [180, 180], 0),
    ],
)
def test_logs_that_were_once_misread(log, minutes, skipped):
    result, lots = imported(log, "lots")
    assert lots["processing"].tolist() == pytest.approx(minutes)
    assert result.to_dict()["skipped"] == skipped
    assert not any("is kept" in warning for warning in result.warnings)


def test_one_date_serves_both_times_and_a_lot_may_pass_midnight():
    result, lots = imported("date-plus-times", "lots")
    assert lots["real_completion"].iloc[-1] == "2024-08-31 01:05:00"
    assert not any("overlap" in warning for warning in result.warnings)


def test_a_run_on_unix_times_does_not_count_from_1970():
    (result,) = imported("epoch-seconds")
    assert fabsim.run(result.scenario, "FIFO").metrics["mean_wip"] == pytest.approx(1.25)


def test_a_guessed_encoding_is_right_or_owned_up_to():
    result, families = imported("gbk-as-korean", "families")
    assert set(families["family"]) == {"氧化", "氮化"} or "--encoding" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("log", "column", "values", "words"),
    [
        ("weight-na-drops-lot", "weight", [1, 1, 1], "row 2 is kept, and has weight 1"),
        ("epoch0", "ready", ["06:00", "06:30", "08:00"], "row 4 is kept"),
    ],
)
def test_a_bad_optional_cell_never_drops_a_lot(log, column, values, words):
    result, lots = imported(log, "lots")
    assert (clocks(lots[column]) if column == "ready" else lots[column].tolist()) == values
    assert words in " ".join(result.warnings)


def test_a_lot_is_kept_whatever_is_wrong_with_its_arrival():
    log = visits(*[(n, "A", "T", ready, 10 * n, 10 * n + 5) for n, ready in enumerate([0, None, "?", 99])])  # fmt: skip
    result, lots = imported(log, "lots")
    assert lots["ready"].tolist() == [0, 10, 20, 30]
    assert "no arrival for 3 of 4 lots" in fabsim.compare(result.scenario, ["FIFO"]).finding


def test_one_lot_on_two_machines_at_once_is_doubted():
    assert "on two machines at once in row 3" in imported("two-tools")[0].warnings[0]


@pytest.mark.parametrize("given", ["End", "Start"])
def test_a_duration_stands_in_for_either_end(given):
    log = write("log.csv", f"Lot,Recipe,Tool,{given},Duration (h)\na,A,T,2026-03-02 12:00,1.5\n")
    _, lots = imported(log, "lots")
    ends = clocks(lots.loc[0, ["real_start", "real_completion"]])
    assert ends == {"End": ["10:30", "12:00"], "Start": ["12:00", "13:30"]}[given]


def test_xes_events_are_paired_whatever_their_order():
    events = [
        ("a", "Etch", "", "schedule", "08:00"),
        ("a", "Etch", "T1", "start", "08:10"),
        ("b", "Etch", "", "SCHEDULE", "08:20"),
        ("a", "Etch", "T1", "complete", "09:00"),
        ("a", "Etch", "", "schedule", "09:00"),
        ("b", "Etch", "T1", "start", "09:00"),
        ("b", "Etch", "T1", "suspend", "09:10"),
        ("b", "Etch", "T1", "complete", "09:30"),
        ("a", "Etch", "T1", "start", "09:30"),
        ("a", "Etch", "T1", "complete", "09:50"),
        ("c", "Etch", "T1", "start", "09:50"),
        ("d", "Etch", "T2", "complete", "08:05"),
    ]
    header = "case:concept:name,concept:name,org:resource,lifecycle:transition,time:timestamp"
    log = visits(*[(*row, f"2026-03-02T{clock}:00.000+01:00") for *row, clock in events], header=header)  # fmt: skip
    _, lots, skipped = imported(log.sample(frac=1, random_state=1), "lots", "skipped")
    lots = lots.sort_values("ready")
    assert lots[["lot", "family", "processing"]].to_numpy().tolist() == [
        ["a", "Etch", 50], ["b", "Etch", 30], ["a", "Etch", 20],
    ]  # fmt: skip
    assert clocks(lots["ready"]) == ["08:00", "08:20", "09:00"]
    assert sorted(skipped["cause"]) == [
        "is a complete, but no start comes before it.",
        "is a start, but no complete follows it.",
        "is a suspend, but no resume follows it.",
    ]


def test_an_xes_row_with_a_start_timestamp_is_a_whole_visit():
    header = "case:concept:name,concept:name,start_timestamp,time:timestamp,lifecycle:transition"
    log = visits(("a", "Etch", "2026-03-02 08:00", "2026-03-02 09:00", "complete"), header=header)
    assert imported(log, "lots")[1]["processing"].tolist() == [60]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Lot,Recipe,Event,Timestamp\na,A,complete,5\n", 'needs both "start" and "complete"'),
        ("Lot,Recipe,Tool,In,Out\na,A,T,1,2\n", '--column "track_in=HEADER"'),
        ("Lot,Tool,Start,End\na,T,1,2\n", '--column "family=HEADER"'),
        ("Lot,Recipe,Start,End\na,A,2026-03-02 08:00,9\n", '"Start" has timestamps, but "End"'),
        ("Lot,Recipe,Start,End\na,A,2026-03-02 08:00,2026-03-02 09:00Z\n", "add --timezone"),
        ("Lot,Recipe,Start,End\na,A,3,2\n", "row 2: track_out is not after the track-in"),
    ],
)
def test_a_log_that_cannot_be_read_says_why_and_never_advises_toml(cli, text, words):
    done = cli("import", "history", write("log.csv", text), "--out", "study")
    assert done.exit_code == 2
    assert words in " ".join(done.stderr.split())
    assert "columns =" not in done.stderr
    assert not Path("study").exists()


def test_headers_that_fit_a_newer_column_leave_a_plain_log_as_it_was_read():
    header = "Lot,Product,Part,Tool,Resource,Step,Operation,Start,End,Duration (shifts)"
    log = visits(("a", "A", "Pin", "T", "Ann", 1, 2, 0, 5, "?"), header=header)
    _, lots = imported(log, "lots")
    assert lots.loc[0, ["family", "real_machine", "processing"]].tolist() == ["A", "T", 5]


def test_a_log_with_no_machines_gets_as_many_as_ever_ran_at_once():
    log = visits(("a", "A", 0, 10), ("b", "B", 5, 12), ("c", "B", 12, 20), header="lot,family,start,end")  # fmt: skip
    result, lots = imported(log, "lots")
    assert lots["real_machine"].tolist() == ["M1", "M2", "M2"]
    assert "The log names no machines, so the model has 2 machines" in result.warnings[0]


def test_a_factorys_work_centres_are_listed(cli):
    done = cli("import", "history", write("log.csv", FACTORY), "--list", "--json")
    assert json.loads(done.stdout)["work_centres"] == [
        {"activities": ["Face", "Turn"], "machines": ["Lathe 1", "Lathe 2"], "rows": 3},
        {"activities": ["Saw"], "machines": ["Saw 1"], "rows": 2},
        {"activities": ["Bake"], "machines": ["Oven"], "rows": 1},
    ]
    assert "Lathe 1, Lathe 2" in cli("import", "history", "log.csv", "--list").stdout
    assert "Give --out" in cli("import", "history", "log.csv").stderr


@pytest.mark.parametrize(
    "choice",
    [
        ("--activity", "turn", "--activity", "Face"),
        ("--machine", "Lathe 1", "--machine", "lathe 2"),
    ],
)
def test_a_work_centres_lots_arrive_when_their_previous_steps_end(cli, choice):
    done = cli("import", "history", write("log.csv", FACTORY), *choice, "--out", "study")
    lots = pd.read_csv("study/lots.csv")
    assert lots["family"].tolist() == ["Turn", "Face", "Turn"]
    assert clocks(lots["ready"]) == ["08:30", "09:00", "09:10"]
    assert "work centres" not in done.stderr


def test_a_wrong_choice_names_the_nearest():
    with pytest.raises(fabsim.InputError, match='Did you mean "Turn"'):
        imported(write("log.csv", FACTORY), activities="Turm")
    with pytest.raises(fabsim.InputError, match="Turn never ran on Oven"):
        imported("log.csv", activities="Turn", machines="Oven")


def test_packing_is_never_taken_for_a_lathe():
    (result,) = imported(CASES / "logs" / "event-log-headers.csv")
    assert '"Turn" and "Pack" share no machine' in fabsim.compare(result.scenario, ["FIFO"]).finding
    lots = fabsim.run(result.scenario, "FIFO").lots
    assert lots["machine"].tolist() == ["Machine 4 - Turning", "Machine 5 - Turning", "Packing"]


def test_a_lots_last_visit_to_the_same_workstation_is_no_arrival():
    rows = [("a", "A", "T", 0, 10), ("b", "A", "T", 10, 20), ("a", "A", "T", 900, 910)]
    result, lots = imported(visits(*rows, header="lot,family,machine,start,end"), "lots")
    assert lots["ready"].tolist() == [0, 10, 900]
    assert "cannot show waiting" in result.warnings[0]


def test_consecutive_reports_of_one_visit_are_one_lot():
    log = visits(
        ("a", "A", "T", 0, 0, 10),
        ("A", "A", "T", 0, 10, 20),
        ("a", "A", "T", 0, 50, 60),
        ("a", "A", "T", 70, 70, 80),
    )
    result, lots, downtime = imported(log, "lots", "downtime")
    assert lots[["processing", "real_completion"]].to_numpy().tolist() == [[30, 60], [10, 80]]
    assert downtime[["start", "end"]].to_numpy().tolist() == [[20, 50]]
    assert fabsim.compare(result.scenario, ["FIFO"]).replay["mean_flowtime"] == 35


def test_setup_rows_are_setups():
    result, lots = imported("setup-rows", "lots")
    assert lots["processing"].tolist() == [120] * 6
    assert "A family setup takes 360 min" in result.assumptions[1]
    comparison = fabsim.compare(result.scenario, ["FIFO"])
    assert comparison.replay == comparison.history


def test_instant_steps_pauses_and_a_change_of_operator_are_paired():
    events = [
        ("a", "Ann", "start", 0),
        ("a", "Ann", "complete", 0),
        ("a", "Ann", "start", 400),
        ("a", "Bob", "complete", 420),
        ("b", "Ann", "start", 500),
        ("b", "Ann", "suspend", 510),
        ("b", "Ann", "resume", 560),
        ("b", "Ann", "complete", 580),
    ]
    log = visits(*events, header="lot,resource,event,timestamp").assign(activity="Etch")
    assert imported(log, "lots")[1]["processing"].tolist() == [20, 30]


def test_a_visit_weeks_later_is_another_lot():
    rows = [("a", "A", "T", 0, 60), ("a", "A", "T", 30_000, 30_060)]
    assert len(imported(visits(*rows, header="lot,family,machine,start,end"), "lots")[1]) == 2


def test_work_that_is_left_out_is_a_caveat():
    (result,) = imported(write("log.csv", FACTORY), activities="Turn")
    assert "did other work too, in 1 row" in fabsim.compare(result.scenario, ["FIFO"]).finding
    assert "1 of the workstation's 3 rows could not be used" in imported("open2099")[0].warnings[0]


def test_a_wait_that_no_lot_undercuts_is_the_way_from_the_previous_step():
    rows = [
        row
        for n in range(100)
        for row in (
            (n, "Saw", "S", 100 * n, 100 * n + 10),
            (n, "Mill", "M", 100 * n + 70 + n % 2, 100 * n + 90),
        )
    ]
    log = visits(*rows, header="lot,activity,machine,start,end")
    _, lots = imported(log, "lots", activities="Mill")
    assert set(lots["ready"] % 100) == {70}


@pytest.mark.parametrize(
    "text",
    [
        "Date,Lot,Recipe,Start,End\n46094,a,A,06:00,07:30\n",
        "Lot,Recipe,Event,Timestamp\na,A,start,46094.25\na,A,complete,46094.3125\n",
        "Lot,Recipe,End,Duration \uff08h\uff09\na,A,2026-03-13 07:30,1.5\n",
    ],
)
def test_serial_dates_and_wide_brackets_read_in_every_shape(text):
    _, lots = imported(write("log.csv", text), "lots")
    assert lots.loc[0, ["real_start", "processing"]].tolist() == ["2026-03-13 06:00:00", 90]
