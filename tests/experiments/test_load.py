import json
import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import write

STORED = Path(__file__).with_name("comparison-format-1")
SMALL = {"lots.count": 300}
LOG = """lot,family,machine,ready,start,end
a,x,T1,2026-03-28 08:00,2026-03-28 08:00,2026-03-28 09:00
b,y,T1,2026-03-28 08:10,2026-03-28 09:00,2026-03-28 11:00
c,x,T1,2026-03-28 08:20,2026-03-28 11:00,2026-03-28 11:30
d,x,T1,2026-03-29 08:20,2026-03-29 08:20,2026-03-29 09:30
"""


def late(trace):
    return float("nan") if trace.lots["flowtime"].iloc[0] > 2000 else 1.0


def of_a_log():
    imported = fabsim.import_history(write("log.csv", LOG), "fab", timezone="Europe/Berlin")
    return fabsim.compare(imported.scenario, ["FIFO", "WSPT"])


COMPARISONS = {
    "overloaded": lambda: fabsim.compare(
        "fab", ["WSPT", "LBLS4", "MBLS4"], replications=3, baseline="WSPT", set=SMALL
    ),
    "own code": lambda: fabsim.compare(
        "paper",
        {"=1+1 \udc80": lambda lot, machine, state: lot.ready, "NA": "WSPT", "1": "LBLS2"},
        collectors=[late],
        rank_by="late:max",
        replications=3,
        set={"lots.count": 30},
    ),
    "decided": lambda: fabsim.compare(
        "paper", ["WSPT", "LBLS4"], until_decided=True, set={"lots.count": 30}, jobs=1
    ),
    "history": of_a_log,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", COMPARISONS)
def test_a_loaded_comparison_saves_the_very_files_that_it_came_from(kind):
    comparison = COMPARISONS[kind]()
    comparison.save("out")
    Path("alone").mkdir()
    shutil.copy("out/comparison.json", "alone")
    shutil.rmtree("fab", ignore_errors=True)

    loaded = fabsim.load("alone")
    assert loaded.to_dict() == comparison.to_dict()
    assert_frame_equal(loaded.results, comparison.results)
    loaded.save("again")
    for file in Path("out").glob("*"):
        assert Path("again", file.name).read_bytes() == file.read_bytes(), file.name


def test_a_comparison_that_was_stored_in_format_1_opens_whole():
    loaded = fabsim.load(STORED / "stream.json")
    assert loaded.summary["weighted_mean_flowtime"].round(1).to_dict() == {
        "LBLS2": 1191.9,
        "LBLS4": 1200.3,
    }
    assert loaded.results.shape[0] == 4
    assert len(loaded.by("family")) == 20
    of_log = fabsim.load(STORED / "log.json")
    assert of_log.history["weighted_mean_flowtime"] == of_log.replay["weighted_mean_flowtime"]
    assert of_log.history["weighted_mean_flowtime"] == 122.5
    with pytest.raises(fabsim.InputError, match="not its scenario"):
        loaded.scenario.set({})


def without_seed(text):
    content = json.loads(text)
    del content["record"]["seed"]
    return json.dumps(content)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "is not as `compare --out` wrote it"),
        (lambda text: "[]", "is not as `compare --out` wrote it"),
        (without_seed, r"record\.seed: Field required"),
        (lambda text: text.replace('"policy": ', '"x": '), "is not as `compare"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade fabsim"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_its_cause(damage, message):
    write("out/comparison.json", damage((STORED / "stream.json").read_text("utf-8")))
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.load("out")


def test_a_folder_with_no_stored_result_says_what_to_do():
    with pytest.raises(fabsim.InputError, match="--out folder of a sweep or a comparison"):
        fabsim.load("nothing")
    write("old/comparison.png", "")
    with pytest.raises(fabsim.InputError, match="Read its CSV files"):
        fabsim.load("old")
