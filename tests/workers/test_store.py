import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

import fabsim
from fabsim.experiments.store import open_to_read, open_to_write

from support import ROOT, write

FORMAT_1 = ROOT / "tests" / "experiments" / "format-1"


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 2", "newer fabsim"), ("PRAGMA application_id = 7", "other database")],
)
def test_a_store_that_is_not_ours_is_refused_untouched(cli, statement, message):
    write("s.toml", 'scenario = "tiny"\npolicies = ["WSPT"]')
    write("out/results.sqlite", "")
    shutil.copyfile(FORMAT_1 / "results.sqlite", "out/results.sqlite")
    with closing(sqlite3.connect("out/results.sqlite")) as connection:
        connection.execute(statement)
    before = Path("out/results.sqlite").read_bytes()
    done = cli("sweep", "s.toml", "--out", "out")
    assert done.exit_code == 2
    assert message in done.stderr
    assert Path("out/results.sqlite").read_bytes() == before
    with pytest.raises(fabsim.InputError, match=message):
        fabsim.load("out")


def test_a_damaged_or_absent_store_says_so():
    write("out/results.sqlite", "not a database at all " * 20)
    with pytest.raises(fabsim.InputError, match="not a sound result store"):
        fabsim.load("out")
    with pytest.raises(fabsim.InputError, match="holds no results"):
        fabsim.load(".")


def test_a_store_of_format_1_opens_whole():
    sweep = fabsim.load(FORMAT_1)
    assert sweep.results["weighted_flowtime"].tolist() == [43410, 40560, 40100, 36000]
    assert (
        sweep.results["workstation.record_clock"].tolist()
        == ["since-setup"] * 2 + ["since-last-use"] * 2
    )
    assert len(sweep.failures) == 2
    sweep.save("again")
    assert "sweep.toml" in Path("again/report.html").read_text()


@pytest.fixture
def share(monkeypatch):
    """Makes a store resolve as on Windows' `\\\\server\\share`. POSIX reads `//tmp` as `/tmp`."""
    if sys.platform == "win32":
        pytest.skip("On Windows, it would need a real share.")
    resolve = Path.resolve

    def on_share(path, strict=False):
        resolved = resolve(path, strict)
        return PureWindowsPath(f"/{resolved}") if path.name == "results.sqlite" else resolved

    monkeypatch.setattr(Path, "resolve", on_share)


def test_a_store_on_a_network_share_opens_and_needs_no_shared_memory(share):
    folder = Path("결과 #1 50%?")
    with open_to_write(folder) as store:
        store.save_study({"seed": 1})
        store.save_run("setup", 1, {"lots": 12}, None)
        assert not (folder / "results.sqlite-shm").exists()
        with open_to_read(folder) as reader:
            assert list(reader.runs("setup", 1)) == [(1, {"lots": 12}, None)]
