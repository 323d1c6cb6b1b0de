"""Output files on Windows, emulated: a file that Excel holds open, and the byte-order mark."""

import codecs
import csv
import errno
import json
import os
from pathlib import Path

import pandas as pd
import pytest

import fabsim
from fabsim.tables import writing_together

from support import listed, write

KOREAN_LOG = "lot,family,machine,ready,start,end\n가1,산화,설비1,0,0,60\n가2,질화,설비1,5,90,120\n"
SWEEP = 'scenario = "tiny"\npolicies = ["spy.py:rule"]\n'
# This policy leaves a file behind, to show that the work has begun.
SPY = """
from pathlib import Path

def rule(lot, machine, state):
    Path({mark!r}).touch()
    return lot.ready
"""


class Excel:
    """The system refuses to move, replace or delete the file `held`, once `is_open()` holds."""

    def __init__(self, monkeypatch):
        self.held = None
        self.is_open = lambda: True
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name)))

    def _guarded(self, operation):
        def guarded(*paths, **options):
            if self.held and Path(self.held) in map(Path, paths) and self.is_open():
                raise PermissionError(errno.EACCES, "Access is denied", self.held)
            return operation(*paths, **options)

        return guarded


@pytest.fixture
def excel(monkeypatch):
    write("spy.py", SPY.format(mark=str(Path("begun").resolve())))
    write("sweep.toml", SWEEP)
    return Excel(monkeypatch)


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def contents(folder):
    files = [file for file in Path(folder).iterdir() if file.is_file()]
    return {file.name: file.read_bytes() for file in files}


def old_files(*names):
    for name in names:
        write(f"out/{name}", "old,flowtime\n")
    return contents("out")


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("run tiny --policy spy.py:rule", "lots.csv"),
        ("run tiny --policy spy.py:rule", "report.html"),
        ("run tiny --policy spy.py:rule --explain", "decisions.csv"),
        ("schedule tiny --method spy.py:rule", "schedule.xlsx"),
        ("compare tiny --policy spy.py:rule", "summary.csv"),
        ("sweep sweep.toml --jobs 1", "failures.csv"),
        ("capacity fab --policy spy.py:rule --jobs 1", "summary.csv"),
        ("reproduce --quick", "anova.csv"),
        ("replay tiny --policy spy.py:rule", "replay.html"),
    ],
)
def test_an_open_file_is_refused_before_the_work(cli, excel, words, name):
    before = old_files(name)
    excel.held = f"out/{name}"
    done = cli(*words.split(), "--out", "out")
    assert done.exit_code == 2
    assert f"Cannot replace {Path(excel.held)}" in done.stderr
    assert "Close it" in done.stderr
    assert not Path("begun").exists()
    assert names_in("out") == [name]
    assert contents("out") == before


@pytest.mark.parametrize(
    ("words", "name", "key"),
    [
        ("run tiny --policy spy.py:rule", "wip.csv", "weighted_flowtime"),
        ("schedule tiny --method spy.py:rule", "schedule.xlsx", "weighted_flowtime"),
        ("compare tiny --policy spy.py:rule", "summary.csv", "best"),
        pytest.param("sweep sweep.toml --jobs 1", "summary.csv", "points", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_a_file_opened_during_the_work_loses_nothing(cli, excel, words, name, key):
    before = old_files(name, "lots.csv", "results.csv", "report.html")
    excel.held = f"out/{name}"
    excel.is_open = Path("begun").exists
    done = cli(*words.split(), "--out", "out", "--json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)[key]
    assert f"Cannot replace {Path(excel.held)}" in done.stderr
    assert f"the new ones are in {Path('out/new-1')}" in done.stderr
    after = contents("out")
    assert {name: after[name] for name in after.keys() - {".lock", "results.sqlite"}} == before
    assert {name, "report.html"} <= contents("out/new-1").keys()


def test_a_replay_that_cannot_replace_its_file_is_kept(cli, excel):
    before = old_files("replay.html")
    excel.held = "out/replay.html"
    excel.is_open = Path("begun").exists
    assert cli("replay", "tiny", "--policy", "spy.py:rule", "--out", "out").exit_code == 1
    assert contents("out") == before
    assert b"<canvas" in contents("out/new-1")["replay.html"]


@pytest.mark.slow
def test_in_python_the_error_holds_the_result(excel):
    old_files("summary.csv")
    excel.held = "out/summary.csv"
    excel.is_open = Path("begun").exists
    with pytest.raises(fabsim.FabsimError) as raised:
        fabsim.compare("tiny", ["spy.py:rule"], out="out")
    excel.held = None
    raised.value.result.save("out")
    assert pd.read_csv("out/summary.csv")["policy"].tolist() == ["spy.py:rule"]


def write_new(*names, obsolete=()):
    with writing_together(Path("out"), obsolete) as draft:
        for name in names:
            (draft / name).write_text("new")


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("moves_before", range(6))
def test_a_failure_at_any_move_leaves_the_old_files(monkeypatch, failure, moves_before):
    before = old_files("a", "b", "gone")
    replace = os.replace
    moves = []

    def failing(source, target):
        if source != target:
            moves.append(source)
            if len(moves) == moves_before + 1:
                raise failure
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((fabsim.FabsimError, KeyboardInterrupt)):
        write_new("a", "b", "c", obsolete=["gone"])
    assert contents("out") == before
    (kept,) = (path for path in Path("out").iterdir() if path.is_dir())
    assert contents(kept) == dict.fromkeys("abc", b"new")


def test_only_replaced_and_obsolete_files_go():
    old_files("a", "gone", "other")
    write_new("a", "b", obsolete=["gone"])
    assert names_in("out") == ["a", "b", "other"]
    assert contents("out")["a"] == b"new"


def test_a_folder_in_a_files_place_is_kept_and_so_is_each_attempt():
    write("out/a/precious", "")
    for kept in ("new-1", "new-2"):
        with pytest.raises(fabsim.FabsimError, match=f"it is a folder.*{kept}"):
            write_new("a")
    assert Path("out/a/precious").exists()


@pytest.mark.parametrize("words", ["init out", "import history log.csv --out out"])
def test_a_full_disk_leaves_no_half_of_a_scenario(cli, monkeypatch, words):
    write("log.csv", KOREAN_LOG)
    write_text = Path.write_text

    def fills_the_disk(path, *arguments, **options):
        write_text(path, *arguments, **options)
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", fills_the_disk)
        assert "No space left" in cli(*words.split()).stderr
    assert names_in("out") == []
    assert cli(*words.split()).exit_code == 0


def test_tables_to_edit_have_a_byte_order_mark():
    fabsim.init("starter")
    imported = fabsim.import_history(write("log.csv", KOREAN_LOG), "imported")
    for folder in ("starter", "imported"):
        marked = {name for name, data in contents(folder).items() if data[:3] == codecs.BOM_UTF8}
        assert "lots.csv" in marked
        assert marked == contents(folder).keys() - {"scenario.toml"}
    assert fabsim.run("starter", "FIFO").lots["lot"][0] == "L01"
    assert fabsim.run(imported.scenario, "FIFO").lots["lot"].tolist() == ["가1", "가2"]


@pytest.mark.slow
def test_results_have_none_so_that_programs_find_their_first_column():
    fabsim.compare(listed([("가1", "산화", 0, 5, 1)]), {"선입선출": "FIFO"}, out="out")
    with Path("out/summary.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["policy"] == "선입선출"
