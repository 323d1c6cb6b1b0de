import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fabsim

from support import LOT_COLUMNS, ROOT, write

LOG = """Lot ID;Recipe;Tool;Arrival;Track In;Track Out
a;Ox;T1;13.03.2026 08:00;13.03.2026 08:00;13.03.2026 09:00
b;ox;t1;13.03.2026 08:00;13.03.2026 08:30;13.03.2026 10:00
c;Ni;T1;13.03.2026 08:00;13.03.2026 12:00;
d;Ni;T1;13.03.2026 08:00;13.03.2026 12:00;13.03.2026 11:00
a;Ox;T1;13.03.2026 08:00;13.03.2026 08:00;13.03.2026 09:00
a;Ox;T1;13.03.2026 10:00;13.03.2026 14:00;13.03.2026 15:00
"""


@pytest.mark.slow
@pytest.mark.parametrize("start", [{}, {"start": "2026-03-04T08:00+09:00"}])
def test_a_log_from_a_simulation_imports_back_to_the_same_lots(start):
    real = fabsim.run("fab", "LBLS2", set={"lots.count": 300, "run.warmup": 0, **start})
    real.lots.to_csv("log.csv", index=False)
    families = ROOT / "scenarios" / "fab" / "families.csv"
    imported = fabsim.import_history(
        "log.csv", "study", families=families, eligibility=False, downtime=False
    )
    assert "A family setup takes 30 min" in imported.assumptions[1]
    again = fabsim.run(imported.scenario, "LBLS2")
    assert_frame_equal(again.lots[LOT_COLUMNS], real.lots[LOT_COLUMNS], rtol=1e-8)
    comparison = fabsim.compare("study", ["LBLS2", "FIFO"])
    for figures in (comparison.history, comparison.summary.loc["LBLS2"]):
        assert figures["weighted_flowtime"] == pytest.approx(real.metrics["weighted_flowtime"])


@pytest.mark.slow
def test_it_says_what_it_skipped_assumed_and_found_contradictory(cli):
    done = cli("import", "history", write("log.csv", LOG), "--out", "study", "--json")
    figures = json.loads(done.stdout)
    assert [figures[key] for key in ("lots", "machines", "families", "skipped")] == [3, 1, 1, 3]
    assert pd.read_csv("study/skipped.csv").to_numpy().tolist() == [
        [4, "track_out is empty."], [5, "track_out is not after the track-in."], [6, "repeats an earlier row."],
    ]  # fmt: skip
    assert "Lots overlap on a machine in row 3" in done.stderr
    assert "Every lot has weight 1." in figures["assumptions"]

    shown = " ".join(cli("compare", "study", "--policy", "FIFO").stdout.split())
    assert "What really happened 160" in shown
    assert "No gain over history is claimed, since the model misses something" in shown
    assert cli("import", "history", "log.csv", "--out", "study").exit_code == 2


def test_a_log_without_ready_times_warns():
    log = pd.DataFrame({"lot": ["a"], "family": "A", "machine": "T", "start": 0, "end": 5})
    assert "no ready times" in fabsim.import_history(log, "study").warnings[0]


def test_a_families_table_whose_records_are_not_found_is_refused():
    write("records.csv", "Recipe,Qual hours,Good for\nOx,6,3\n")
    with pytest.raises(fabsim.InputError, match="name its columns"):
        fabsim.import_history(write("log.csv", LOG), "study", families="records.csv")
