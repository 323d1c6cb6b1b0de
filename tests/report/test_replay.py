import pytest

import fabsim

from support import CASES, listed, write


@pytest.mark.browser
def test_play_seek_and_step_two_policies(visit, cli):
    assert cli("replay", "tiny", "--policy", "WSPT", "--policy", "LBLS2").exit_code == 0
    page = visit("replay.html")

    def texts(selector):
        return page.locator(selector).all_inner_texts()

    assert texts("h1") == ["WSPT", "LBLS2"]
    assert texts(".decision h2") == ["Decision 1, at 0 min: L2 (family B) goes to M1."] * 2
    assert "L2 has the smallest lpr3: 44.29, against 100 for L1" in texts(".decision")[0]
    assert texts(".doing")[:2] == ["record setup B", "idle"]  # M2's turn is still to come
    page.click("#next")
    assert "L1 (family A) goes to M2" in texts(".decision h2")[0]
    assert texts(".doing")[:2] == ["record setup B", "record setup A"]
    page.keyboard.press("ArrowRight")
    assert texts("#clock") == ["530 min"]
    page.keyboard.press("ArrowLeft")
    page.click("#back")
    assert texts(".decision h2")[1].startswith("Decision 1,")

    # M2's record for A ran out at 1,300, and the one for C lasts until 2,080.
    page.fill("#slider", "1400")
    cells = page.locator("section:first-child .records tbody tr:nth-child(2) td")
    assert cells.all_inner_texts() == ["", "", "680"]
    assert [cell.get_attribute("title") for cell in cells.all()] == [
        "M2, A: record ended at 1,300 min",
        "M2, B: no record",
        "M2, C: 680 min left",
    ]
    assert [cell.get_attribute("class") or "" for cell in cells.all()] == ["", "", "alive"]
    assert texts(".doing")[1] == "L7, C"
    assert texts(".queue h2")[0] == "Queue: 2"
    page.keyboard.press("End")
    assert texts(".accrued") == ["43,410", "40,560"]

    page.keyboard.press("Home")
    blank = page.locator("canvas").first.screenshot()
    page.click("#play")
    page.wait_for_selector("section:first-child .decision h2:has-text('Decision 3')")
    page.keyboard.press("Space")
    paused = texts("#clock")
    page.wait_for_timeout(200)
    assert (texts("#play"), texts("#clock")) == (["Play"], paused)
    assert page.locator("canvas").first.screenshot() != blank


@pytest.mark.browser
def test_a_window_of_a_disturbed_run_counts_what_accrued_before_it(visit):
    changes = {
        "failures": {"up_time": 3000, "repair": 200, "voids_records": True},
        "lots.count": 200,
    }
    run = fabsim.run("fab", "Planner", set=changes)
    fabsim.replay("fab", "Planner", start=15_000, set=changes, out="out")
    page = visit("out/replay.html")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("End")
    assert page.inner_text(".accrued") == f"{run.metrics['weighted_flowtime']:,.0f}"


@pytest.mark.browser
@pytest.mark.parametrize("start", [0, 9000])
def test_a_tool_group_ends_with_its_cost_and_its_missed_dates(visit, start):
    fabsim.replay(CASES / "group-all", "LBLS4", start=start, out="out")
    page = visit("out/replay.html")
    page.keyboard.press("End")
    assert page.inner_text(".cost") == "cost so far 899,572"
    assert page.inner_text(".misses") == "◆ 61 late, ✖ 63 breached"
    assert "◆ past its due date" in page.inner_text("footer")


TODAY = """
start = 2026-03-04T08:00:00
machines.file = "machines.csv"
lots.file = "lots.csv"
eligibility.rows = [{ machine = "M1", family = "A", time_factor = 2 }]
downtime.rows = [{ machine = "M1", start = 20, end = 50 }]
objective = { flowtime = 0, tardiness = 1, queue_overrun = 10 }
"""
LOTS = """lot,family,ready,processing,due,queue_limit,tail
old,A,2026-03-04 07:00,10,2026-03-04 08:22,,15
new,A,2026-03-04 08:00,10,,25,
"""


@pytest.mark.browser
def test_today_is_replayed_from_its_start_with_tails_downtime_and_barred_machines(visit):
    write("machines.csv", "machine,free,last_family,state\nM1,,A,up\nM2,,A,down\nM3,,A,up")
    write("lots.csv", LOTS)
    fabsim.replay(write("scenario.toml", TODAY), "FIFO", out="out")
    page = visit("out/replay.html")
    assert page.inner_text("#clock") == "2026-03-04 08:00"
    assert page.get_attribute(".records tbody td", "title").endswith("takes 2 times as long here")

    page.fill("#slider", "90")  # 08:30
    assert page.locator(".doing").all_inner_texts() == ["planned downtime", "down", "idle"]
    assert page.locator(".records tbody td").all_inner_texts() == ["∞", "", ""]
    barred = [cell.get_attribute("title") for cell in page.locator(".records .barred").all()]
    assert barred == ["M2, A: may not run here", "M3, A: may not run here"]
    assert page.inner_text(".queue h2") == "Queue: 1 (and 1 processed, but not yet complete)"
    assert page.locator(".lot").all_inner_texts() == ["✖new"]
    assert page.inner_text(".misses") == "◆ 1 late, ✖ 1 breached"
    assert page.inner_text(".accrued") == "58"  # 8 late, and 5 over the limit
    page.keyboard.press("End")
    assert page.inner_text(".accrued") == "263"  # 13 and 25


@pytest.mark.browser
def test_a_real_tools_name_is_shown_whole(visit):
    machines = [{"machine": "PECVD-MW-01"}, {"machine": "PECVD-MW-02"}]
    fabsim.replay("tiny", "FIFO", set={"machines.rows": machines}, out="out")
    page = visit("out/replay.html")
    for name in (page.locator(".records tbody th").first, page.locator(".machine b").first):
        assert name.inner_text() == "PECVD-MW-01"
        assert name.evaluate("cell => cell.scrollWidth <= cell.clientWidth")


@pytest.mark.browser
def test_names_stay_text_in_a_notebook(visit):
    name = '</script><img src=x onerror="alert(1)">'
    replay = fabsim.replay(listed([(name, name, 0, 5, 1)]), {name: "FIFO"})
    frame = visit(write("notebook.html", replay._repr_html_())).frame_locator("iframe")
    assert frame.locator("h1").inner_text() == name
    assert f"{name} (family {name}) goes to M1" in frame.locator(".decision h2").inner_text()
    assert frame.locator("img").count() == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fab --policy WSPT", "--start and --end"),
        ("tiny --policy WSPT --start 9 --end 3", "come before"),
        ("tiny --policy WSPT --start 1e6", "past the end"),
        ("tiny --policy WSPT --policy FIFO --policy LBLS1", "one policy or two"),
    ],
)
def test_bad_input_exits_with_2(cli, words, message):
    done = cli("replay", *words.split())
    assert (done.exit_code, message in done.stderr) == (2, True)
