"""Reading and checking the tables of a tool group."""

from math import inf

import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim import InputError
from fabsim.model import Downtime, Objective, Streams
from fabsim.scenario import as_scenario, draw

from support import CASES, write

LOTS = pd.DataFrame(
    {"lot": ["a", "b"], "family": ["Oxide", "Copper"], "ready": 0, "processing": 60}
)
RANDOM = {"count": 600, "arrivals": {"load": 0.6}, "processing": 10}


def scenario(**settings):
    return fabsim.Scenario(**{"workstation": {"machines": 2}, "lots": LOTS} | settings)


def instance(**settings):
    return draw(scenario(**settings), Streams(1, 1))


def table(text, name="table.csv", **keys):
    return {"file": write(name, text.replace(" / ", "\n")), **keys}


def warnings(**settings):
    return "\n".join(scenario(**settings).contents.warnings)


def factors(eligibility):
    return [start.time_factors for start in instance(eligibility=eligibility).starts]


def test_the_reference_case_has_every_part():
    drawn = draw(as_scenario(CASES / "group-all"), Streams(1, 1))
    assert drawn.objective == Objective(1, 3, 10)
    assert drawn.starts[0].time_factor("F01") == 0.75
    assert drawn.starts[0].planned[0] == Downtime(1618, 1980, False)
    assert [drawn.setups.changeover(last, "F03") for last in ("F01", None, "F03")] == [60, 40, 0]
    assert drawn.setups.changeover(None, "F02") == 20
    third = list(drawn.each_lot())[2]
    assert (third.due, third.queue_limit, third.tail) == (471, 240, 20)


def test_parts_that_hold_nothing_are_left_out():
    drawn = instance(
        lots=LOTS.assign(due=None, queue_limit="never", tail=0),
        eligibility=table("Tool,Oxide,Copper / M1,1,x / M2,x,1"),
        downtime=table("machine,start,end", "downtime.csv"),
    )
    assert (drawn.lots.due, drawn.lots.queue_limit, drawn.lots.tail) == (None, None, None)
    assert [(start.time_factors, start.planned) for start in drawn.starts] == [({}, ())] * 2
    assert drawn.setups.are_alike


def test_a_lots_own_value_comes_before_its_familys():
    families = {
        "rows": [{"family": "Oxide", "queue_limit": "2 h", "tail": 5}, {"family": "Copper"}]
    }
    lots = pd.concat([LOTS, LOTS]).assign(
        queue_limit=[None, None, "never", 7], tail=[None, 1, 0, None]
    )
    drawn = instance(families=families, lots=lots).lots
    assert drawn.queue_limit.tolist() == [120, inf, inf, 7]
    assert drawn.tail.tolist() == [5, 1, 0, 0]


def test_random_dates_change_no_other_draw():
    families = {"rows": [{"family": "A", "tail": 3}, {"family": "B"}]}
    spread = {"dist": "uniform", "low": 50, "high": 90}
    plain = instance(families=families, lots=RANDOM).lots
    dates = dict.fromkeys(["due_after", "queue_limit", "tail"], spread)
    dated = instance(families=families, lots=RANDOM | dates).lots
    assert (dated.ready == plain.ready).all()
    assert (dated.family == plain.family).all()
    allowance = dated.due - dated.ready
    assert 50 <= allowance.min() < 51 < 89 < allowance.max() <= 90
    assert abs(np.corrcoef(allowance, dated.queue_limit)[0, 1]) < 0.15
    assert set(dated.tail[dated.family == 0]) == {3}
    assert dated.tail[dated.family == 1].min() >= 50


def test_random_dates_alone_make_replications_differ():
    steady = RANDOM | {"arrivals": {"process": "renewal", "interarrival": 20}}
    assert not scenario(lots=steady | {"due_after": 5}).contents.is_random
    assert scenario(lots=steady | {"tail": {"dist": "exponential", "mean": 5}}).contents.is_random


FACTORS = [{"Copper": inf}, {"Copper": 1.5}]


@pytest.mark.parametrize(
    "text",
    [
        "machine,family,time_factor / M2,Copper,1.5 / m2,copper,1.5",
        "Tool,Recipe,Factor,Qualified / M1,Copper,,N / M2,Copper,1.5,Y",
        "Tool,Oxide,Copper / M1,x, / M2,X,1.5",
        "Recipe,M1,M2 / Oxide,yes,✓ / Copper,no,1.5",
        "Matrix, March;; / ;; / ;Oxide;Copper / M1;Y;- / M2;1;1,5",
        ",,, / ,,Oxide,Copper / ,M1,TRUE,FALSE / ,M2,TRUE,1.5",
        "Tool,Recipe, / ,Oxide,Copper / M1,x / M2,x,1.5",
    ],
)
def test_eligibility_reads_as_a_list_or_a_grid(text):
    assert factors(table(text)) == FACTORS
    assert warnings(eligibility=table(text)) == ""


@pytest.mark.slow
def test_a_grid_reads_from_a_frame_or_a_workbook():
    grid = pd.DataFrame({"Oxide": [1, 1], "Copper": [None, 1.5]}, index=["M1", "M2"])
    with pd.ExcelWriter("fab.xlsx") as book:
        pd.DataFrame({"machine": ["M1"], "family": "Oxide"}).to_excel(book, sheet_name="Records")
        grid.to_excel(book, sheet_name="Eligibility", startrow=2, startcol=1)
    with pd.ExcelWriter("one.xlsx") as book:
        pd.DataFrame({"Read me": ["x: qualified"]}).to_excel(book, sheet_name="About", index=False)
        grid.to_excel(book)
    for source in (grid, grid.T, grid.reset_index(), {"file": "fab.xlsx"}, {"file": "one.xlsx"}):
        assert factors(source) == FACTORS
    for source in (grid.notna(), grid.notna().astype(int)):
        assert factors(source) == [{"Copper": inf}, {}]


def test_a_grid_can_skip_a_column_of_comments():
    text = "Tool,Bay,Oxide,Copper,Note / M1,north,x,n/a,old / M2,south,x,1.5,new"
    assert factors(table(text, other_columns=["bay"])) == FACTORS
    assert '"Note" went unused' in warnings(eligibility=table(text, other_columns=["bay"]))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Tool,Oxide / M1,x / M2,x", "lacks Copper. A family that it lacks may run on any"),
        ("Tool,Oxide,Copper / M1,x,x / M2,,", "allows no family on M2"),
        ("Tool,Oxide,Copper / M1,45,60 / M2,50,", "45 means 45 times as long"),
        ("Tool,Oxide,Copper / M1,Y,x / M2,,Y", "x is read as yes, just as Y is"),
        ("Tool,Oxide,Copper,Poly / M1,x,x,x / M2,x,,", "no lot is of the family Poly"),
        ("machine,family,speed / M1,Oxide,2", '"speed" went unused. The table has no time_factor'),
        ("machine,family,speed / M1,Oxide,2", "a speed is no time_factor"),
        ("machine,family,factor,status / M1,Oxide,1,Inhibited", "The table has no eligible"),
    ],
)
def test_doubtful_eligibility_gets_a_warning(text, warning):
    assert warning in warnings(eligibility=table(text))


@pytest.mark.parametrize("rows", ["M1,✓,x / M2,x,✓", "M1,✓,× / M2,,✓", "M1,Y,X / M2,1.5,Y"])
def test_a_cross_that_likely_means_no_is_refused(rows):
    with pytest.raises(InputError, match=r"table.csv: beside ., . could mean yes or no"):
        scenario(eligibility=table(f"Tool,Oxide,Copper / {rows}"))


@pytest.mark.parametrize(
    ("text", "oxide_to_copper", "is_explained"),
    [
        ("from,to,setup / Oxide,Copper,1 h / Copper,Oxide,5 / Oxide,Oxide,0", 60, False),
        (",Oxide,Copper / Oxide,-,60 / Copper,5,0", 60, True),
        ("From \\ To (h),Oxide,Copper / Oxide,x,1 / Copper,,x", 60, False),
        ("Setups in hours,, / to/from,Copper,Oxide / Oxide,2, / Copper,,1", 60, False),
        ("To → From ↓,Oxide,Copper / Oxide,,60 / Copper,5,", 60, False),
        ("Fab D,Oxide,Copper / Oxide,,5 / Copper,5,", 5, False),
    ],
)
def test_setups_read_as_a_list_or_a_grid(text, oxide_to_copper, is_explained):
    assert instance(setups=table(text)).setups.changeover("Oxide", "Copper") == oxide_to_copper
    said = warnings(setups=table(text))
    assert "comes from" in said if is_explained else said == ""


@pytest.mark.slow
def test_a_pivot_tells_its_direction_by_the_names_of_its_edges():
    pairs = pd.DataFrame({"from": ["Oxide", "Copper"], "to": ["Copper", "Oxide"], "setup": [9, 4]})
    for index, columns in (("from", "to"), ("to", "from")):
        setups = instance(setups=pairs.pivot(index=index, columns=columns, values="setup")).setups
        assert setups.between == {("Oxide", "Copper"): 9, ("Copper", "Oxide"): 4}


def test_a_setup_may_start_from_a_family_that_has_no_lots():
    drawn = instance(
        machines={"rows": [{"machine": "M1", "last_family": "Poly"}]},
        setups=table("from,to,setup / Poly,Oxide,99"),
    )
    assert drawn.setups.changeover(drawn.starts[0].last_family, "Oxide") == 99


def test_downtime_counts_from_the_start():
    settings = {
        "start": "2026-03-04 08:00",
        "lots": LOTS.assign(ready="2026-03-04 07:00"),
        "downtime": table(
            "Tool;Start;End;Planned;Voids records"
            " / M1;2026-03-04 06:00;2026-03-04 08:00;;"
            " / M1;2026-03-04 07:30;2026-03-04 09:00;WAHR;Y"
            " / M2;2026-03-04 10:00;2026-03-04 10:00;;"
            " / M2;2026-03-04 10:00;2026-03-04 11:00;no;0"
        ),
    }
    drawn = instance(**settings)
    assert drawn.start == 60
    assert [(start.planned, start.unplanned) for start in drawn.starts] == [
        ((Downtime(30, 120, True),), ()),
        ((), (Downtime(180, 240, False),)),
    ]
    assert (
        warnings(**settings)
        == "table.csv, row 4: the downtime ends as it starts, so it is left out."
    )
    bare = {"rows": [{"machine": "M1", "start": -10, "end": "1 h", "planned": True}]}
    assert instance(**settings | {"downtime": bare}).starts[0].planned == (Downtime(50, 120),)


@pytest.mark.parametrize(
    ("section", "text", "message"),
    [
        ("eligibility", "machine,family / M22,Oxide", 'table.csv, row 2: machine "M22" .* "M2"'),
        ("eligibility", "machine,family / M1,Coper", 'row 2: family "Coper" .* mean "Copper"'),
        ("eligibility", "machine,famly / M1,Oxide", 'Did you mean "family"'),
        ("eligibility", "machine,family,time_factor / M1,Oxide,0", "row 2, .* above 0"),
        ("eligibility", "machine,family,time_factor / M1,Oxide,-1", "row 2, .* above 0"),
        ("eligibility", "machine,family,factor / M1,Oxide,2 / M1,Oxide,", "row 3: .*twice.* row 2"),
        ("eligibility", ",Oxide,Copper,Coper / M1,x,x,x / M2,x,,", '^[^\n]*"Coper" [^\n]*$'),
        ("eligibility", ",Oxide,Copper / M1,x,O / M2,x,x", 'row 2, column Copper: "O" is neither'),
        ("eligibility", ",Oxide,Copper / M1,O,X / M2,O,O", 'row 2, column Oxide: "O" is neither'),
        (
            "eligibility",
            ",Oxide,Copper / M1,0,2 / M2,1,1",
            "row 2, column Oxide: .* leave it blank",
        ),
        ("eligibility", ",Oxide,Copper / M1,x, / M2,x,", 'row 2: .* lot "b": .* on no machine'),
        ("eligibility", ",Oxide,Copper / M1,x,x / ,x,", "row 3: has no name at its left"),
        ("eligibility", ",Oxide,Copper / M1,x,x,x / M2,x,", 'row 2: "x" has no name above it'),
        ("eligibility", ",M1,M2 / M1,x, / M2,,x", "either edge of the grid could be the machines"),
        ("eligibility", ",P,Q / R,x, / S,,x", "neither edge names the machines"),
        ("setups", "from,to,setup / Oxide,Coper,5", 'row 2: family "Coper" .* mean "Copper"'),
        ("setups", "from,to,setup / Oxide,Oxide,5", 'row 2: .* "Oxide" to itself should be 0'),
        ("setups", "from,to,setup / Oxide,Copper,5 / Oxide,Copper,6", "row 3: .* listed twice"),
        ("setups", ",Oxide,Copper / Oxide,,-5 / Copper,5,", "row 2, column Copper: .* at least 0"),
        ("downtime", "machine,start,end / M1,9,5", "row 2: the downtime ends at 5, before"),
        ("downtime", "machine,start,end / M11,1,5", 'row 2: machine "M11" .* mean "M1"'),
        ("downtime", "machine,start,end,planned / M1,1,5,soon", "should be true or false"),
    ],
)
def test_a_wrong_table_names_its_row_and_the_fix(section, text, message):
    with pytest.raises(InputError, match=message):
        scenario(**{section: table(text)})


@pytest.mark.parametrize(
    ("family", "setups", "message"),
    [
        ({"family_setup": 50}, {}, "the family_setup of 50"),
        ({}, {"rows": [{"from": "Copper", "to": "Oxide", "setup": 41}]}, 'from "Copper" of 41'),
    ],
)
def test_a_record_must_outlast_every_setup_into_its_family(family, setups, message):
    oxide = {"family": "Oxide", "record_setup": 5, "record_validity": 40}
    with pytest.raises(InputError, match=f"families.rows.0: .* of 40 is shorter .*{message}"):
        scenario(families={"rows": [oxide | family, {"family": "Copper"}]}, setups=setups)


def test_a_grid_past_the_limit_is_refused(monkeypatch):
    formats = fabsim.scenario.TABLES
    monkeypatch.setitem(formats, "setups", formats["setups"]._replace(most_rows=3))
    with pytest.raises(InputError, match="more cells than the limit of 3"):
        scenario(setups=table(",Oxide,Copper / Oxide,,5 / Copper,5,"))


def test_an_objective_must_be_able_to_cost_something():
    with pytest.raises(InputError, match=r"objective: .* all 0"):
        scenario(objective={"flowtime": 0})
    assert "every schedule costs 0" in warnings(objective={"flowtime": 0, "tardiness": 1})
    assert warnings(objective={"queue_overrun": 1}).endswith("no lot has a queue limit.")
    assert warnings(objective={"tardiness": 1}, lots=LOTS.assign(due=[-5, None])) == ""


def stream(rows, load):
    return {
        "workstation": {"machines": 4},
        "families": {"rows": [{"family": name} for name in "ABCD"]},
        "lots": RANDOM | {"arrivals": {"load": load}},
        "eligibility": pd.DataFrame(rows, columns=["machine", "family", "time_factor"]),
    }


@pytest.mark.slow
def test_machines_that_eligibility_overloads_are_named():
    settings = stream([("M1", "A", 1), ("M1", "B", 1), ("M2", "C", 1.8)], load=0.6)
    first, second = warnings(**settings).splitlines()
    assert "with A, B, which can run only on M1. That work alone loads each of them to 1.2" in first
    assert "with C, which can run only on M2. That work alone loads each of them to 1.08" in second
    drawn = instance(**settings)
    assert (drawn.load, drawn.least_load) == (0.6, pytest.approx(1.2))
    assert warnings(**stream([("M1", "A", 1), ("M1", "B", 1)], load=0.45)) == ""


@pytest.mark.slow
def test_a_nominal_load_above_1_is_no_overload_on_quick_machines():
    rows = [(f"M{number}", family, 0.5) for number in range(1, 5) for family in "ABCD"]
    assert instance(**stream(rows, load=1.2)).least_load == pytest.approx(0.6)
    compared = fabsim.compare(scenario(**stream(rows, load=1.2)), ["FIFO"], replications=3, jobs=1)
    assert "overloaded" not in str(compared)


def test_a_random_family_that_can_run_nowhere_is_refused():
    settings = stream([], 0.5) | {"eligibility": table(",A,B / M1,x, / M2,x,")}
    with pytest.raises(InputError, match='family "B", whose lots arrive: the eligibility table'):
        scenario(**settings)


@pytest.mark.slow
def test_the_starters_optional_sections_work():
    write("study/downtime.csv", "machine,start,end\nM1,1,2\n")
    file = fabsim.init("study")
    assert as_scenario(file).contents.warnings == []
    before, after = file.read_text().split("# [eligibility]")
    write(file, before + "[eligibility]" + after.replace("\n# ", "\n").replace("warmup = 500", ""))
    contents = as_scenario(file).contents
    assert contents.starts[1].time_factors == {"oxide": 1.25}
    assert contents.setups.changeover("nitride", "oxide") == 35
    assert contents.starts[0].planned == (Downtime(1, 2),)  # the user's own file was kept
    assert all(warning.startswith("objective.") for warning in contents.warnings)


@pytest.mark.parametrize(("last", "warns"), [("Coper", True), ("copper", False), ("Poly", False)])
def test_a_last_family_that_no_other_table_has_gets_a_warning(last, warns):
    found = warnings(
        machines={"rows": [{"machine": "M1", "last_family": last}, {"machine": "M2"}]},
        setups=table("from,to,setup / Copper,Oxide,240" + " / Poly,Oxide,5" * (last == "Poly")),
    )
    assert ('default setup follows it. Did you mean "Copper"?' in found) == warns
    assert bool(found) == warns


@pytest.mark.parametrize(("begins", "warns"), [("2026-03-15", True), ("2026-03-15 18:00", False)])
def test_a_downtime_of_bare_dates_says_that_its_last_day_is_not_included(begins, warns):
    downtime = table(f"machine,start,end / M1,{begins},2026-03-16")
    found = warnings(start="2026-03-16 08:00", downtime=downtime)
    assert ("row 2: with no time of day, a downtime ends at 00:00" in found) == warns
