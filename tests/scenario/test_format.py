from math import inf
from pathlib import Path

import pandas as pd
import pytest

import fabsim
from fabsim import InputError, Scenario

from support import CASES, write


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"workstation.machine": 3}, 'workstation.machine: unknown key. Did you mean "machines"'),
        ({"lot.count": 3}, 'lot: unknown key. Did you mean "lots"'),
        ({"workstation.machines": 0}, "workstation.machines: should be at least 1, not 0"),
        ({"workstation.machines": 2.5}, "should be a whole number, not 2.5"),
        ({"workstation.machines": True}, "should be a whole number, not true"),
        ({"workstation.machines": 10**9}, "should be at most 1,000"),
        ({"workstation.machines.x": 1}, "workstation.machines: should be a whole number"),
        ({"workstation": 3}, "workstation: should be a table"),
        ({"workstation.record_clock": "since_setup"}, 'Did you mean "since-setup"'),
        ({"workstation.family_setup": -1}, "family_setup: should be at least 0"),
        ({"workstation.family_setup": inf}, "family_setup: should be at most"),
        ({"workstation.family_setup": float("nan")}, "should be a number, not nan"),
        ({"workstation.family_setup": "3 weeks"}, '"3 weeks" is not a duration'),
        ({"workstation.family_setup": 3100}, "families.csv, row 9: a record_validity of 3000"),
        ({"time_unit": "mins"}, 'Did you mean "min"'),
        ({"lots.count": 10**12}, "at most 5,000,000"),
        ({"lots.processing.dist": "unifrom"}, 'lots.processing.dist: .* Did you mean "uniform"'),
        ({"lots.processing.hihg": 5}, 'lots.processing.hihg: unknown key. Did you mean "high"'),
        ({"lots.processing.low": 700}, "low .700. is above high"),
        ({"lots.processing.low": 0.5}, "needs whole numbers"),
        ({"lots.weight.low": 0}, "lots.weight: can be 0"),
        ({"lots.weight": "2 h"}, "lots.weight: should be a number"),
        ({"lots.weight": {"dist": "choice", "values": [1], "weights": [1, 2]}}, "one for each"),
        ({"lots.arrivals": {"load": 1, "rate": 1}}, "rate: cannot stand beside load"),
        ({"lots.arrivals": {"process": "poisson"}}, "need a load or a rate"),
        ({"lots.arrivals.process": "renewal"}, "interarrival: renewal arrivals need one"),
        ({"lots.arrivals.interarrival": 3}, "applies only with"),
        ({"lots.arrivals.load": 0}, "should be above 0"),
        ({"lots.file": "x.csv"}, "lots.arrivals: applies only to random lots"),
        ({"families.file": "familys.csv"}, 'no such file. Did you mean "families.csv"'),
        ({"families.rows": [{"family": "A"}, {"family": "A"}]}, "rows.1: .* listed twice"),
        ({"families.rows": [{"family": "A", "share": 0}]}, "every family's share"),
        ({"run.warmup": 5000}, "leaves none of the 5,000 lots"),
    ],
)
def test_a_wrong_setting_names_its_place_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario.load("fab", changes)


def test_broken_toml_and_unknown_names():
    with pytest.raises(InputError, match=r"bad.toml: not valid TOML.*line 2"):
        Scenario.load(write("bad.toml", "[workstation]\nmachines = \n"))
    with pytest.raises(InputError, match='Did you mean "smt2020-dielectric"'):
        Scenario.load("dielectric")
    with pytest.raises(InputError, match=r'Did you mean "bad.toml"'):
        Scenario.load("bad.tml")


def test_python_builds_the_same_scenario_as_the_file():
    scenario = Scenario(
        workstation={"machines": 2, "family_setup": "0.5 h"},
        families=pd.read_csv(CASES / "tiny" / "families.csv"),
        lots=pd.read_csv(CASES / "tiny" / "lots.csv").sample(frac=1, random_state=1),
    )
    assert fabsim.run(scenario, "WSPT").metrics["weighted_flowtime"] == 43410


def test_durations_convert_to_the_time_unit():
    scenario = Scenario(
        time_unit="h",
        workstation={"machines": 1, "family_setup": "30 min"},
        families={"rows": [{"family": "A", "record_setup": "1 d", "processing": "5400 s"}]},
        lots={"count": 1, "arrivals": {"process": "renewal", "interarrival": 2}},
    )
    assert fabsim.run(scenario, "FIFO").schedule["end"].tolist() == [26, 26.5, 28]


def test_rate_and_load_replace_each_other():
    by_load = Scenario.load("fab", {"lots.count": 50})
    by_rate = by_load.set({"lots.arrivals.rate": 0.6 * 5 / 390})
    ready = [
        fabsim.run(s, "FIFO").lots["ready"].tolist()
        for s in (by_load, by_rate, by_rate.set({"lots.arrivals.load": 0.6}))
    ]
    assert ready[0] == pytest.approx(ready[1])
    assert ready[0] == ready[2]


def test_a_key_beside_a_families_table_sets_its_whole_column():
    run = fabsim.run("tiny", "WSPT", set={"families.record_validity": inf})
    assert run.metrics["record_setups"] == len(run.lots.groupby(["machine", "family"])) < 7


def test_tables_are_found_beside_the_scenario_then_in_the_working_folder():
    fabsim.init("study")
    write("lots.csv", "lot,family,ready,processing\nhere,A,0,1\n")
    write("more.csv", "lot,family,ready,processing\nmore,oxide,0,1\n")
    assert len(fabsim.run("study", "FIFO", set={"lots.file": "lots.csv"}).lots) == 12
    assert fabsim.run("study", "FIFO", set={"lots.file": "more.csv"}).lots["lot"].tolist() == [
        "more"
    ]
    assert fabsim.run("tiny", "FIFO", set={"lots.file": "lots.csv"}).lots["lot"].tolist() == [
        "here"
    ]


@pytest.mark.slow
def test_init_never_overwrites_and_its_commented_lines_work():
    file = fabsim.init()
    with pytest.raises(InputError, match="exists already"):
        fabsim.init()
    listed, random = file.read_text().split("and use these:")
    Path(file).write_text(listed.replace('\nfile = "lots.csv"', "") + random.replace("\n# ", "\n"))
    assert fabsim.run(file, "LBLS4").metrics["lots"] == 5000


@pytest.mark.slow
@pytest.mark.parametrize("name", fabsim.scenarios()["scenario"])
def test_bundled_scenarios_run(name):
    assert fabsim.run(name, "LBLS4").stable is not False


def test_smt2020_dielectric_has_the_testbeds_rate_and_load():
    run = fabsim.run("smt2020-dielectric", "LBLS2")
    assert run.trace.log.instance.load == pytest.approx(0.721, abs=5e-4)
    assert run.metrics["throughput"] * 1440 == pytest.approx(228.8, rel=0.03)
    assert (len(run.machines), len(run.by("family"))) == (10, 6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('# Pasted\ntime_unit =\xa0"h"'.encode(), r"line 2, .*\(no-break space\) .* Retype it"),
        ("time_unit = “h”".encode(), "left double quotation mark"),
        (rb'lots.file = "C:\Users\lots.csv"', "Write paths with /"),
        (b"time_unit =\n", r"line 1, column 12\)\.$"),
        (b"time_unit =", r"end of document\)\.$"),
        (b'description = "\x81"', r"Save it as UTF-8\.$"),
    ],
)
def test_a_file_that_is_not_toml_says_what_is_hard_to_see(content, message):
    Path("mine.toml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        Scenario.load("mine.toml")
