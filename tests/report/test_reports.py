import shlex
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pandas.testing import assert_frame_equal

import fabsim

from support import command, listed, write

pytestmark = pytest.mark.browser
SMALL = {"lots.count": 500, "run.replications": 2}
RESULTS = {
    "run": lambda: fabsim.run(
        "fab", "code/mine.py:rule(k=2)", seed=4, replication=2, set=SMALL, out="out"
    ),
    "schedule": lambda: fabsim.schedule("tiny", "code/mine.py:rule+IIP", out="out"),
    "compare": lambda: fabsim.compare(
        "fab", ["LBLS4", "code/mine.py:rule"], seed=3, set=SMALL, out="out"
    ),
    "sweep": lambda: fabsim.sweep(
        {
            "scenario": "fab",
            "policies": ["LBLS4", "code/mine.py:rule"],
            "set": SMALL,
            "vary": {"workstation.machines": [3, 5], "lots.arrivals.load": [0.2, 0.9]},
        },
        "out",
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_report_stands_alone_leads_with_the_finding_and_can_be_rerun(visit, kind):
    write("code/keys.py", "def ratio(lot):\n    return lot.processing / lot.weight\n")
    write(
        "code/mine.py",
        "from keys import ratio\ndef rule(lot, machine, state, k=1):\n    return ratio(lot) + k "
        "* lot.ready\n",
    )
    result = RESULTS[kind]()
    Path("alone").mkdir()
    page = visit(Path("out/report.html").rename("alone/report.html"))

    assert page.locator("p").first.inner_text() == result.finding
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert (
        len(widths) == len(list(Path("out").glob("*.png"))) == len(list(Path("out").glob("*.svg")))
    )
    assert min(widths) > 500
    assert page.locator("tbody tr").count() > 3
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.locator("img").first.bounding_box()["y"] < 400
    assert page.locator("details table").count() >= 1
    assert page.locator("details table:visible").count() == 0
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400

    for link in page.locator("a[download]").all():
        with page.expect_download() as download:
            link.click()
        download.value.save_as(Path("alone", download.value.suggested_filename))
    done = command(*shlex.split(page.inner_text("#command"))[1:], "--out", "again", cwd="alone")
    assert done.returncode == 0, done.stderr
    table = "lots.csv" if kind in {"run", "schedule"} else "results.csv"
    first, again = (
        pd.read_csv(f"{folder}/{table}").drop(columns=["policy", "seconds"], errors="ignore")
        for folder in ("out", "alone/again")
    )
    assert_frame_equal(first, again, check_exact=True)


def test_a_report_follows_dark_mode_and_its_plots_do_too(visit):
    fabsim.compare("tiny", ["FIFO", "LBLS2"], out="out")
    page = visit("out/report.html")
    for scheme, lightness in (("light", 1.0), ("dark", 0.1)):
        page.emulate_media(color_scheme=scheme)
        for shot in (page.screenshot(), page.locator("img").first.screenshot()):
            assert np.median(imread(BytesIO(shot))) == pytest.approx(lightness, abs=0.02)


def test_users_names_stay_text(visit):
    names = ["<script>alert(1)</script>", "$x$", "\"'); DROP TABLE runs; --", "=1+1", "{{ 7 * 7 }}"]
    scenario = listed([(name, name, 0, 10, 1) for name in names])
    study = {"scenario": scenario, "policies": dict.fromkeys(names, "FIFO")}
    fabsim.sweep(study | {"vary": {"description": names, "workstation.machines": [1, 2]}}, "sweep")
    fabsim.run(scenario, "FIFO", out="run")
    fabsim.compare(scenario, study["policies"], out="compare")
    for folder in ("sweep", "run", "compare"):
        page = visit(f"{folder}/report.html")
        assert page.locator("script").count() == 0
        assert set(names) <= set(page.locator("td").all_text_contents())
    assert "$x$" in visit("sweep/map.svg").locator("text").all_text_contents()
    assert set(fabsim.load("sweep").results["policy"]) == set(names)
    assert "'=1+1" in set(pd.read_csv("sweep/results.csv")["description"])


def test_caveats_are_said_once_and_leave_the_picture_on_the_first_screen(visit):
    caveats = [
        f"Caveat {number} says that {'the log may mislead, ' * 7}too." for number in range(4)
    ]
    result = fabsim.compare("tiny", ["FIFO", "LBLS2"], set={"caveats": caveats}, out="out")
    page = visit(Path("out/report.html"))
    page.set_viewport_size({"width": 1024, "height": 768})

    assert result.warnings == caveats
    for text in (page.inner_text("body"), result.to_markdown(), result._repr_html_()):
        assert [text.count(caveat) for caveat in caveats] == [1, 1, 1, 1]
    assert page.locator("img").first.bounding_box()["y"] < 400
