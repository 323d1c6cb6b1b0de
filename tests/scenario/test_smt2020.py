import json
import tomllib
from pathlib import Path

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


def test_a_group_becomes_one_file_with_its_failures_maintenance_and_setups(fab):
    imported = fabsim.import_smt2020(fab, "dep", "out")
    assert list(Path("out").iterdir()) == [imported.file]
    scenario = tomllib.loads(imported.file.read_text(encoding="utf-8"))
    assert [tuple(row.values()) for row in scenario["families"]["rows"]] == [
        ("a", 30, 20),
        ("b", 15, 10),
        ("c", 30, 30),
    ]
    assert scenario["workstation"] == {"machines": 2, "family_setup": (30 * 4 + 15 * 7) / 75}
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
