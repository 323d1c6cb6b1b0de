import json
import tomllib
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

import fabsim

from support import ROOT, write

TESTBED = ROOT.parent / "shared" / "data" / "smt2020" / "SMT2020_HVLM"
needs_testbed = pytest.mark.skipif(
    not TESTBED.exists(), reason="The SMT2020 testbed is not beside the project."
)

# A made-up fab in the testbed's format.
FILES = {
    "tool.txt.1l": "STNFAM|STNQTY|STNGRP|LTIME|LTUNITS|ULTIME|ULTUNITS\nDep|2.0|Films|1|min|1|min\nOven|1|Heat||||",
    "part.txt": "PART|ROUTEFILE\np|route_1.txt",
    "order.txt": "PART|PRIOR|PIECES|REPEAT|RUNITS\np|10|25|1|hr\np|30|25|4|hr",
    "route_1.txt": "DESC|STNFAM|PTIME|PTUNITS|PTPER|BatchInterval|BatchIntUnits|PartInterval|PartIntUnits|SETUP|STIME|STUNITS|StepPercent\n"
    "a|Dep|18|min|per_lot|||||s1|||\nb|Dep|9|min|per_piece|||0.4|min|s2|7|min|50\nc|Dep|99|min|per_lot|30|min||||||\nd|Oven|5|hr|per_batch||||||||",
    "setup.txt": "CURSETUP|NEWSETUP|STIME|STUNITS\n|s1|4|min",
    "attach.txt": "CALNAME|CALTYPE|RESTYPE|RESNAME\nB|down|stngrp|Films\nW|pm|stnfam|Dep\nM|pm|stnfam|Dep",
    "downcal.txt": "DOWNCALNAME|DOWNCALTYPE|MTTFDIST|MTTF|MTTFUNITS|MTTRDIST|MTTR|MTTRUNITS\nB|mttf_by_cal|exponential|7|day|constant|60|min",
    "pmcal.txt": "PMCALNAME|PMCALTYPE|MTBPM|MTBPMUNITS|MTTRDIST|MTTR|MTTR2|MTTRUNITS\n"
    "W|mtbpm_by_pieces|5000|pieces|uniform|5|1|hr\nM|mtbpm_by_cal|30|day|constant|2||hr",
}


@pytest.fixture
def fab():
    for name, text in FILES.items():
        write(f"fab/{name}", text.replace("|", "\t"))
    return "fab"


def step(name, group="Dep", **cells):
    """A route's row that takes 10 minutes."""
    return {"DESC": name, "STNFAM": group, "PTIME": 10, "PTPER": "per_lot", **cells}


def import_routes(*routes, setups=(), **files):
    """Imports Dep from a fab in which the parts p1, p2 and so on take these routes."""
    units = dict.fromkeys(["PTUNITS", "STUNITS", "CQTUNITS", "PartIntUnits"], "min")
    numbers = range(1, len(routes) + 1)
    texts = {
        "tool": "STNFAM|STNQTY|STNGRP|SETUPGRP|STNFAMLOC\nDep|2|Films|Gas|Bay\nEtch|1|Films||Bay",
        "part": "PART|ROUTEFILE" + "".join(f"\np{n}|route_{n}.txt" for n in numbers),
        "order": "PART|PRIOR|PIECES|REPEAT|RUNITS" + "".join(f"\np{n}|1|5|4|hr" for n in numbers),
        "setup": "CURSETUP|NEWSETUP|STIME|STUNITS" + "".join(f"\n{row}|min" for row in setups),
    }
    for number, route in zip(numbers, routes, strict=True):
        rows = [{"STEP": i, **row, **units} for i, row in enumerate(route, start=1)]
        texts[f"route_{number}"] = pd.DataFrame(rows).to_csv(sep="|", index=False)
    for name, text in (texts | files).items():
        write(f"fab/{name}.txt", text.replace("|", "\t"))
    return fabsim.import_smt2020("fab", "Dep", "out")


def family_values(imported, key):
    rows = tomllib.loads(imported.file.read_text(encoding="utf-8"))["families"]["rows"]
    return {row["family"]: row.get(key) for row in rows}


def short_run(imported, policy="FIFO", lots=200):
    return fabsim.run(imported.scenario, policy, set={"lots.count": lots})


def setups_made(imported):
    """The setup that a run makes between each two families. A machine starts from "-"."""
    made = {}
    for _, rows in short_run(imported).schedule.groupby("machine"):
        rows = rows.assign(time=(rows["end"] - rows["start"]).round(6))
        last = "-"
        for before, row in pairwise([None, *rows.itertuples()]):
            if row.activity == "processing":
                is_set_up = before and before.activity == "family_setup"
                made.setdefault(last + row.family, set()).add(before.time if is_set_up else 0)
                last = row.family
    return {pair: time for pair, (time,) in made.items()}


def says(imported, words):
    return any(words in text for text in imported.assumptions)


def test_a_group_becomes_one_file_with_its_failures_maintenance_and_setups(fab):
    imported = fabsim.import_smt2020(fab, "dep", "out")
    assert list(Path("out").iterdir()) == [imported.file]
    scenario = tomllib.loads(imported.file.read_text(encoding="utf-8"))
    assert scenario["families"]["rows"] == [
        {"family": "a", "share": 30, "processing": 20, "family_setup": 4},
        {"family": "b", "share": 15, "processing": 10, "tail": 10.6, "family_setup": 7},
        {"family": "c", "share": 30, "processing": 30, "tail": 71},
    ]
    assert scenario["workstation"] == {"machines": 2}
    assert scenario["lots"]["weight"] == {"dist": "choice", "values": [1, 3], "weights": [60, 15]}
    assert scenario["failures"] == {"up_time": {"dist": "exponential", "mean": 10080}, "repair": 60}
    assert scenario["maintenance"] == [
        {"every_lots": 200, "duration": {"dist": "uniform", "low": 240, "high": 360}},
        {"every": 43200, "duration": 120},
    ]


def test_it_lists_the_groups_and_refuses_with_a_reason(cli, fab):
    groups = json.loads(cli("import", "smt2020", fab, "--list", "--json").stdout)["tool_groups"]
    assert [group["refused"] for group in groups] == ["", "it runs lots in batches"]
    for group, message in [("Oven", "in batches"), ("Deep", 'Did you mean "Dep"')]:
        done = cli("import", "smt2020", fab, "--tool-group", group, "--out", "out")
        assert (done.exit_code, message in done.stderr) == (2, True)
    assert "Did you mean fab" in cli("import", "smt2020", ".").stderr


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("|", ";"),
        lambda text: f"Exported today\n{text}".replace("|", "\t"),
        lambda text: text.replace("LTIME", "ltime").replace("SETUP", "Setup ").replace("|", "\t"),
    ],
    ids=["semicolons", "title", "spelling of headers"],
)
def test_files_that_were_saved_again_keep_their_optional_columns(fab, saved):
    expected = fabsim.import_smt2020(fab, "Dep", "clean").file.read_bytes()
    for name, text in FILES.items():
        write(f"fab/{name}", saved(text))
    assert fabsim.import_smt2020(fab, "Dep", "out").file.read_bytes() == expected


def test_a_wrong_unit_is_reported_in_its_own_column(fab):
    write("fab/order.txt", FILES["order.txt"].replace("hr", "shifts"))
    with pytest.raises(fabsim.InputError, match='row 2, column RUNITS: "shifts" is not a unit'):
        fabsim.import_smt2020(fab, "Dep", "out")


@pytest.mark.parametrize(
    ("file", "name", "message"),
    [
        ("route_1.txt", "s1", 'row 2: the setup "S1" is not in setup.txt'),
        ("attach.txt", "Films", 'row 2: "FILMS" is not in tool.txt'),
    ],
)
def test_a_name_that_leads_nowhere_gets_a_warning(fab, file, name, message):
    assert fabsim.import_smt2020(fab, "Dep", "clean").warnings == []
    write(f"fab/{file}", FILES[file].replace(name, name.upper()))
    (warning,) = fabsim.import_smt2020(fab, "Dep", "out").warnings
    assert message in warning


def test_a_setup_is_due_only_when_the_state_changes():
    route = [step("a", SETUP="x"), step("b", SETUP="x"), step("c", SETUP="y", WHEN="need")]
    imported = import_routes(route, setups=["|x|4", "|y|6"])
    made = setups_made(imported)
    assert {pair: time for pair, time in made.items() if "-" not in pair} == {
        **{"aa": 0, "ab": 0, "ac": 6},
        **{"ba": 0, "bb": 0, "bc": 6},
        **{"ca": 4, "cb": 4, "cc": 0},
    }
    assert family_values(imported, "family_setup") == {"a": 4, "b": 4, "c": 6}
    assert says(imported, "has 2 of them")
    assert imported.warnings == []


def test_a_steps_own_setup_time_comes_first_then_the_pairs_then_that_from_any_state():
    route = [step("a", SETUP="x"), step("b", SETUP="y"), step("c", SETUP="z", STIME=3)]
    made = setups_made(import_routes(route, setups=["|x|4", "y|x|9", "|y|6", "x|y|0", "x|z|8"]))
    assert [made[pair] for pair in ("ac", "ba", "ab", "ca", "cb")] == [3, 9, 0, 4, 6]


def test_a_step_with_no_setup_needs_none_and_spares_none():
    route = [step("a", SETUP="x"), step("b", SETUP="y"), step("c"), step("d", SETUP="z", STIME=1)]
    imported = import_routes(route, setups=["y|x|5", "z|x|2", "|y|6"])
    made = setups_made(imported)
    assert [made[pair] for pair in ("ac", "bc", "ca", "cb", "cd")] == [0, 0, 5, 6, 1]
    assert says(imported, "Such steps: c.")


def test_a_step_is_split_where_routes_differ_in_its_setup_or_its_limit():
    first = [step("a", SETUP="x", STIME=2, CQT=60, STEP_CQT=2), step("b"), step("c")]
    second = [step("a", SETUP="y", STIME=2), step("b"), step("c", PTIME=20), step("a")]
    imported = import_routes(first, second)
    limits = family_values(imported, "queue_limit")
    assert list(limits) == ["a/p1", "a/p2/1", "a/p2/2", "b/p1", "b/p2", "c"]
    assert (limits["b/p1"], limits["b/p2"]) == (60, None)
    assert family_values(imported, "processing")["c"] == 15
    assert imported.to_dict()["families"] == 6
    assert says(imported, "for each part: a, b.")


def test_a_queue_limit_belongs_to_the_step_at_which_it_ends():
    imported = import_routes([step("a", CQT=60, STEP_CQT=2), step("b"), step("c")])
    assert family_values(imported, "queue_limit") == {"a": None, "b": 60, "c": None}
    assert not says(imported, "upper bound")


def test_a_limit_over_several_steps_loses_the_time_of_those_that_every_lot_takes():
    imported = import_routes(
        [
            step("start", "Etch", CQT=200, STEP_CQT=6),
            step("wafers in turn", "Etch", PTPER="per_piece"),
            step("wafers that overlap", "Etch", PTPER="per_piece", PartInterval=2),
            step("sampled", "Etch", StepPercent=50),
            step("a", CQT=500, STEP_CQT=6),
            step("b"),
        ]
    )
    assert family_values(imported, "queue_limit") == {"a": None, "b": 200 - 50 - 18 - 10}
    assert says(imported, "undercounted at b.")
    assert says(imported, "are left out at a.")


def test_a_limit_that_only_sampled_lots_are_under_is_left_out_and_named():
    imported = import_routes([step("a", "Etch", StepPercent=50, CQT=60, STEP_CQT=2), step("b")])
    assert family_values(imported, "queue_limit") == {"b": None}
    assert says(imported, "are left out at b.")


def test_a_lot_leaves_a_cascading_tool_after_its_whole_process():
    imported = import_routes([step("a", PTPER="per_piece", PartInterval=2)])
    log = short_run(imported, lots=1).trace.log
    assert family_values(imported, "processing") == {"a": 5 * 2}
    assert log.completion - log.instance.lots.ready == pytest.approx(4 * 2 + 10)


SETUP_GROUPS = "SETUPGRP|SETUP|MINRUN\nGas|w|3\n|x|7\nOther|x|9"
MOVES = "FROMLOC|TOLOC|DTIME|DUNITS\nBay|Bay|6|min\nBay|Store|9|min"


def test_what_concerns_only_other_groups_is_not_listed():
    route = [
        step("a"),
        step("b", "Etch", SETUP="x", STIME=1, SVESTN="yes", FORSTEP=3, CQT=60, STEP_CQT=3),
        step("c", "Etch", REWORK=4, RWKSTEP=2, StepPercent=50, PartInterval=1),
    ]
    imported = import_routes(route, setupgrp=SETUP_GROUPS)
    assert imported.assumptions[3:] == ["Each step is a family, and takes its mean time."]


def test_what_is_left_out_is_listed():
    route = [
        step("a", SETUP="x", STIME=1, SVESTN="yes", FORSTEP=2),
        step("b", REWORK=6, RWKSTEP=1, StepPercent=50),
    ]
    imported = import_routes(route, setupgrp=SETUP_GROUPS, fromto=MOVES, WIP="LOT")
    for words in ("runs 7 lots", "Lot-to-lens", "3% more lots", "Sampling", "about 6 min", "WIP"):
        assert says(imported, words), words


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"CQT": 60, "STEP_CQT": 9}, "a later STEP in STEP_CQT"),
        ({"CQT": 60, "STEP_CQT": 1}, "a later STEP in STEP_CQT"),
        ({"STIME": 5}, "the STIME has no SETUP"),
        ({"SETUP": "x", "WHEN": "always"}, 'WHEN is "always"'),
        ({"SETUP": "y"}, 'the change from "x" to "y" is not in setup.txt'),
    ],
)
def test_a_setup_or_a_limit_that_cannot_be_followed_gets_a_warning(cells, message):
    route = [step("a", SETUP="x"), step("b", **cells)]
    (warning,) = import_routes(route, setups=["|x|4", "z|y|5"]).warnings
    assert "route_1.txt, row 3" in warning
    assert message in warning


def test_a_setup_with_two_times_is_refused():
    with pytest.raises(fabsim.InputError, match='row 3: this change to "x" has another time'):
        import_routes([step("a", SETUP="x")], setups=["|x|4", "|x|5"])


@pytest.mark.slow
def test_in_the_bundled_wet_etch_a_rule_that_heeds_the_limits_beats_fifo():
    def limit_first(lot, machine, state):
        return lot.ready + lot.queue_limit, lot.processing / lot.weight

    fifo, heedful = (fabsim.run("smt2020-wet-etch", rule) for rule in ("FIFO", limit_first))
    assert fifo.warnings == heedful.warnings == []
    assert heedful.metrics["queue_breaches"] < fifo.metrics["queue_breaches"] / 5
    assert heedful.metrics["mean_cost"] < fifo.metrics["mean_cost"] / 2


@pytest.mark.slow
@needs_testbed
def test_the_bundled_wet_etch_has_the_testbeds_facts():
    folder = ROOT / "scenarios" / "smt2020-wet-etch"
    bundled = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    file = fabsim.import_smt2020(TESTBED, "WE_FE_41", "out").file
    imported = tomllib.loads(file.read_text("utf-8"))
    pd.testing.assert_frame_equal(
        pd.read_csv(folder / "families.csv"), pd.DataFrame(imported["families"]["rows"])
    )
    for section in ("workstation", "failures", "maintenance"):
        assert bundled[section] == imported[section]
    for key, figures in (("arrivals", "rate"), ("weight", "weights")):
        expected = imported["lots"][key][figures]
        assert bundled["lots"][key][figures] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@needs_testbed
def test_implant_128_has_three_setup_states():
    imported = fabsim.import_smt2020(TESTBED, "Implant_128", "out")
    instance = short_run(imported, "LeastSetup").trace.log.instance
    names = list(family_values(imported, "family"))
    rows = {tuple(instance.setups.changeover(last, name) for name in names) for last in names}
    assert (len(names), len(rows)) == (12, 3)
    assert {time for row in rows for time in row} == {0, 72}
    assert says(imported, "runs 7 lots")


@needs_testbed
@pytest.mark.slow
def test_every_group_that_is_not_refused_runs():
    groups = fabsim.smt2020_tool_groups(TESTBED).query("refused == ''")
    assert len(groups) == 95
    for group in groups.itertuples():
        imported = fabsim.import_smt2020(TESTBED, group.tool_group, group.tool_group)
        assert imported.warnings == []
        run = short_run(imported, "LeastSetup")
        assert run.trace.log.instance.load == pytest.approx(group.load)


@pytest.mark.slow
@needs_testbed
@pytest.mark.parametrize(
    ("group", "machines", "families", "lots", "load"),
    [
        ("Dielectric_FE_112", 10, 6, 228.8, 0.721),
        ("Dielectric_BE_27", 15, 7, 343.2, 0.681),
        ("TF_BE_40", 24, 7, 371.8, 0.684),
    ],
)
def test_the_testbeds_groups(group, machines, families, lots, load):
    imported = fabsim.import_smt2020(TESTBED, group, "out")
    figures = imported.to_dict()
    assert (figures["machines"], figures["families"], round(figures["lots_per_day"], 1)) == (
        machines,
        families,
        lots,
    )
    run = fabsim.run(imported.scenario, "FIFO", set={"lots.count": 2000})
    assert round(run.trace.log.instance.load, 3) == round(figures["load"], 3) == load
    assert min(run.metrics["repair_share"], run.metrics["maintenance_share"]) > 0
